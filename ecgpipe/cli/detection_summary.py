"""The terminal summary of a run that scored a beat detector."""

from typing import Any

import pandas as pd

from ecgpipe.cli.terminal import percent, table
from ecgpipe.evaluation.detection import ERRORS, tally
from ecgpipe.evaluation.metrics import RATES

WORST_SHOWN = 5


def sections(metrics: dict[str, float], beats: pd.DataFrame, facts: dict[str, Any]) -> list[str]:
    """Return the summary's tables: beat counts, scores, timing errors and the worst cases."""
    counts = (
        f"{metrics['examples']:,} from {facts['patients']} patients; "
        f"{metrics['missed_beats']:,} missed, {metrics['false_beats']:,} false"
    )
    scores = [
        [title, *(percent(metrics, prefix + name) for name in RATES)]
        for title, prefix in (("gross", ""), ("mean of records", "record_mean/"))
    ]
    errors = [
        [name.removesuffix("_error_ms")]
        + [f"{metrics[f'{name}/{part}']:.1f}" for part in ("mean", "std", "mean_absolute")]
        for name in ERRORS
        if f"{name}/mean" in metrics
    ]
    tables = [
        table([], [["data", facts["data"]], ["beats", counts]], left=2),
        table(["", *(f"{name} %" for name in RATES)], scores),
        table(["error in ms", "mean", "std", "mean absolute"], errors) if errors else "",
        _worst(beats, "record", "worst records"),
        _worst(beats, "symbol", "worst beat types"),
        _worst(beats, "rhythm", "worst rhythms"),
    ]
    return [section for section in tables if section]


def _worst(beats: pd.DataFrame, by: str, title: str) -> str:
    """Return a table of the values of column `by` with the most errors, or "" if there are none."""
    counts = tally(beats[beats[by] != ""], by)
    counts = counts.assign(errors=counts["missed"] + counts["false"]).query("errors > 0")
    columns = ["beats", "missed"] + ([] if by == "symbol" else ["false"])
    rows = [
        [row[by], *(f"{row[name]:,}" for name in columns), f"{100 * row['sensitivity']:.2f}"]
        for row in counts.nlargest(WORST_SHOWN, "errors").to_dict("records")
    ]
    return table([title, *columns, "sensitivity %"], rows) if rows else ""
