"""The terminal summary of a finished run."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ecgpipe.cli.terminal import percent, short_path, table
from ecgpipe.tracking.run_folder import ResultFolder
from ecgpipe.tracking.store import SQLITE

if TYPE_CHECKING:
    import pandas as pd

Metrics = dict[str, float]


def summary(folder: ResultFolder, metrics: Metrics, predictions: "pd.DataFrame") -> str:
    """Return the text that is printed after a run: its setup, its scores and its output paths."""
    facts = folder.facts
    if "analysis" in facts:
        from ecgpipe.cli import findings_summary

        sections = findings_summary.sections(metrics, predictions, facts)
    elif "f1" in metrics:
        from ecgpipe.cli import detection_summary

        sections = detection_summary.sections(metrics, predictions, facts)
    else:
        sections = [
            _setup_table(metrics, predictions, facts),
            _score_tables(metrics, predictions, facts["classes"]),
            *_rule_tables(metrics, facts.get("findings", {})),
        ]
    return "\n" + "\n\n".join([facts["name"], *sections, _output_table(folder)]) + "\n"


def _setup_table(metrics: Metrics, predictions: "pd.DataFrame", facts: dict[str, Any]) -> str:
    """Return a table that describes the run's data, examples and split."""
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


def _score_tables(metrics: Metrics, predictions: "pd.DataFrame", classes: list[str]) -> str:
    """Return a table of the scores of each class, followed by a table of the overall scores."""
    from ecgpipe.evaluation.metrics import RATES, class_metric

    tested = predictions["truth"].value_counts() / predictions["repeat"].nunique()
    rows = [
        [name, f"{tested.get(name, 0):,.0f}"]
        + [percent(metrics, class_metric(score, name)) for score in RATES]
        + [_interval(metrics, class_metric("f1", name))]
        for name in classes
    ]
    overall = [
        [
            name.replace("_nsv", " of N, S and V").replace("_", " "),
            percent(metrics, name) + " %",
            _interval(metrics, name),
        ]
        for name in (
            "accuracy",
            "balanced_accuracy",
            "f1_macro",
            "f1_nsv",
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


def _interval(metrics: Metrics, name: str) -> str:
    """Format a metric's confidence interval in percent, or return "" if it has no interval."""
    if f"low/{name}" not in metrics:
        return ""
    return f"{100 * metrics[f'low/{name}']:.1f} to {100 * metrics[f'high/{name}']:.1f}"


def _rule_tables(metrics: Metrics, truths: dict[str, str]) -> list[str]:
    """Return the tables that score the rules' episodes and recommendations, if there are any.

    `truths` maps each `rule/kind` of episode to the reference that it was scored against.
    """
    rows = [
        [*key.split("/", 1), truth, f"{metrics[f'{key}/episodes']:,.0f}"]
        + [percent(metrics, f"{key}/{score}") for score in ("sensitivity", "ppv")]
        for key, truth in truths.items()
    ]
    header = ["rule", "episode", "against", "found", "sensitivity %", "ppv %"]
    recommendations = [
        [f"{rule}: records with the right recommendation", percent(metrics, key) + " %"]
        for rule in dict.fromkeys(row[0] for row in rows)
        if (key := f"{rule}/accuracy") in metrics
    ]
    return [table(header, rows, left=3)] * bool(rows) + [table([], recommendations)] * bool(
        recommendations
    )


def _output_table(folder: ResultFolder) -> str:
    """Return a table of the run's folder, its MLflow run and any saved model."""
    rows = [["files", short_path(folder.path)], ["MLflow", where_logged(folder)]]
    if ((model := folder.path / "model") / "model.json").is_file():
        rows.append(["model", f"use it with: ecgpipe analyze FILE --model {short_path(model)}"])
    return table([], rows, left=2)


def where_logged(folder: ResultFolder) -> str:
    """Return a line that names the MLflow run, or the command to log it if it is not logged."""
    if not folder.run_id:
        return f"not logged; do it later with: ecgpipe log {shlex.quote(short_path(folder.path))}"
    uri = folder.facts["mlflow"]["uri"]
    store = short_path(Path(uri.removeprefix(SQLITE))) if uri.startswith(SQLITE) else uri
    return f"run {folder.run_id} in {store}; see it with: ecgpipe ui"
