"""What the terminal says of a finished run."""

from pathlib import Path
from typing import Any

from ecgpipe.cli.terminal import percent, short, table
from ecgpipe.pipeline.run_folder import read_facts
from ecgpipe.pipeline.runner import RunResult
from ecgpipe.pipeline.tracking import SQLITE


def summary(result: RunResult) -> str:
    facts = read_facts(result.folder)
    if "f1" in result.metrics:
        from ecgpipe.cli import detection_summary

        sections = detection_summary.sections(result, facts)
    else:
        sections = [_setting(result, facts), _scores(result, facts["classes"])]
        sections += _findings(result.metrics, facts.get("findings", {}))
    places = _places(result, facts["mlflow"]["uri"])
    return "\n" + "\n\n".join([facts["name"], *sections, places]) + "\n"


def _setting(result: RunResult, facts: dict[str, Any]) -> str:
    metrics, predictions = result.metrics, result.predictions
    repeats, folds = predictions["repeat"].nunique(), predictions["fold"].nunique()
    split = f"{facts['parameters']['split']}, {f'{repeats} x ' if repeats > 1 else ''}{folds} fold"
    split += "s" * (folds > 1)
    if (shared := metrics["shared_patients"]) == 1:
        split += "; 1 patient is on both sides"
    elif shared:
        split += f"; {shared} patients are on both sides, so new patients will score lower"
    else:
        split += "; patients kept apart"
    examples = (
        f"{metrics['examples']:,} from {facts['patients']} patients, with "
        f"{len(facts['features'])} features; {metrics['dropped_examples']:,} dropped"
    )
    if filled := metrics.get("filled_examples"):
        examples += f", {filled:,} filled in"
    rows = [["data", facts["data"]], ["examples", examples], ["split", split]]
    if "scoring" in facts:
        errors = f"; {metrics['missed_beats']:,.0f} missed, {metrics['false_beats']:,.0f} false"
        rows.append(["beats", facts["scoring"] + errors * ("detected" in facts["scoring"])])
    return table([], rows, left=2)


def _scores(result: RunResult, classes: list[str]) -> str:
    from ecgpipe.evaluation.metrics import class_metric

    metrics = result.metrics
    tested = result.predictions["truth"].value_counts() / result.predictions["repeat"].nunique()
    rows = [
        [name, f"{tested.get(name, 0):,.0f}"]
        + [percent(metrics, class_metric(score, name)) for score in ("sensitivity", "ppv", "f1")]
        + [_interval(metrics, class_metric("f1", name))]
        for name in classes
    ]
    overall = [
        [name.replace("_", " "), percent(metrics, name) + " %", _interval(metrics, name)]
        for name in (
            "accuracy",
            "balanced_accuracy",
            "f1_macro",
            "challenge_f1",
            "false_omission_rate",
            "miss_rate",
        )
        if name in metrics
    ]
    header = [
        "class",
        "tested",
        "sensitivity %",
        "ppv %",
        "f1 %",
        "95 % interval" * ("low/accuracy" in metrics),
    ]
    return table(header, rows) + "\n\n" + table([], overall)


def _interval(metrics: dict[str, float], name: str) -> str:
    if f"low/{name}" not in metrics:
        return ""
    return f"{100 * metrics[f'low/{name}']:.1f} to {100 * metrics[f'high/{name}']:.1f}"


def _findings(metrics: dict[str, float], truths: dict[str, str]) -> list[str]:
    """`truths` says, for each `rule/kind`, what it was scored against."""
    rows = [
        [*key.split("/", 1), truth, f"{metrics[f'{key}/episodes']:,.0f}"]
        + [percent(metrics, f"{key}/{score}") for score in ("sensitivity", "ppv")]
        for key, truth in truths.items()
    ]
    header = ["rule", "episode", "against", "found", "sensitivity %", "ppv %"]
    agreed = [
        [f"{rule}: records with the right recommendation", percent(metrics, key) + " %"]
        for rule in dict.fromkeys(row[0] for row in rows)
        if (key := f"{rule}/accuracy") in metrics
    ]
    return [table(header, rows, left=3)] * bool(rows) + [table([], agreed)] * bool(agreed)


def _places(result: RunResult, uri: str) -> str:
    store = short(Path(uri.removeprefix(SQLITE))) if uri.startswith(SQLITE) else uri
    logged = f"run {result.run_id} in {store}; see it with: ecgpipe ui"
    rows = [["files", short(result.folder)], ["MLflow", logged if result.run_id else "not logged"]]
    if ((model := result.folder / "model") / "model.json").is_file():
        rows.append(["model", f"use it with: ecgpipe analyze FILE --model {short(model)}"])
    return table([], rows, left=2)
