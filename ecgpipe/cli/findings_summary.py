"""The terminal summary of a run that scored a whole analysis."""

from typing import Any

import pandas as pd

from ecgpipe.cli.terminal import percent, table
from ecgpipe.core.annotations import RHYTHM_CLASSES
from ecgpipe.evaluation.metrics import RATES, class_metric

Metrics = dict[str, float]


def sections(metrics: Metrics, beats: pd.DataFrame, facts: dict[str, Any]) -> list[str]:
    """Return the summary's tables: the setup, and each kind of score that the data allow."""
    records = (
        f"{metrics['records']:,} from {facts['patients']:,} patients, {metrics['hours']:,.1f} "
        f"hours; {percent(metrics, 'readable_share')} % readable"
    )
    shared = metrics["shared_patients"]
    models = ", ".join(facts["analysis"].values())
    models += f"; trained on {shared:,} of these patients" if shared else ""
    setup = [["data", facts["data"]], ["records", records], ["models", models]]
    if "answers" in metrics:
        setup.append(["review", f"{facts['scoring']}, {metrics['answers']:,.0f} in all"])
    main = [["mean F1", "mean_f1"], ["mean F1, assisted", "assisted_f1"]]
    main = [[title, percent(metrics, name) + " %"] for title, name in main if name in metrics]
    tables = [
        table([], setup, left=2),
        _beats(metrics, beats, facts["classes"]),
        _episodes(metrics, facts.get("kinds", [])),
        _alarms(metrics),
        _rhythms(metrics),
        table([], main) if main else "",
    ]
    return [section for section in tables if section]


def _beats(metrics: Metrics, beats: pd.DataFrame, classes: list[str]) -> str:
    if "detection/f1" not in metrics:
        return ""
    tested = beats["truth"].value_counts()
    rows = [["detection", "", *(percent(metrics, f"detection/{rate}") for rate in RATES)]]
    rows += [
        [name, f"{tested[name]:,}", *(percent(metrics, class_metric(r, name)) for r in RATES)]
        for name in classes
        if name in tested
    ]
    return table(["beats", "annotated", *(f"{rate} %" for rate in RATES)], rows)


def _episodes(metrics: Metrics, kinds: list[str]) -> str:
    rates = ("sensitivity", "ppv", "duration_sensitivity", "duration_ppv")
    rows = [
        [kind, f"{metrics[f'{kind}/annotated']:,.0f}"]
        + [percent(metrics, f"{kind}/{rate}") for rate in rates]
        + [f"{metrics.get(f'{kind}/false_per_24h', 0):,.1f}"]
        for kind in kinds
    ]
    header = ["episodes", "annotated", "Se %", "+P %", "time Se %", "time +P %", "false in 24 h"]
    return table(header, rows) if rows else ""


def _alarms(metrics: Metrics) -> str:
    prefixes = [name.removesuffix("/true") for name in metrics if name.endswith("/true")]
    rows = [
        [prefix.partition("/")[2] or "all"]
        + [
            cell
            for key in (f"{prefix}/true", f"{prefix}/false")
            for cell in (f"{metrics[key]:,}", percent(metrics, f"{key}_found"))
        ]
        for prefix in prefixes
    ]
    return table(["alarms", "true", "found %", "false", "found %"], rows) if rows else ""


def _rhythms(metrics: Metrics) -> str:
    rows = [
        [name, *(percent(metrics, class_metric(f"rhythm/{rate}", name)) for rate in RATES)]
        for name in RHYTHM_CLASSES
        if class_metric("rhythm/f1", name) in metrics
    ]
    return table(["rhythm class", *(f"{rate} %" for rate in RATES)], rows) if rows else ""
