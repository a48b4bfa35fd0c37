"""The figures of a run.

Most set their margins explicitly, because a Matplotlib layout engine doubles the drawing time.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ecgpipe.core.types import Indices, Signal

DPI = 110
RECORDS_SHOWN = 20
SELECTION_ROWS, SELECTION_PANELS = 60, 5  # features per panel, and the most panels drawn
LETTER_IN = 0.085  # a generous estimate of one letter's width, in inches


class Strip(NamedTuple):
    """An excerpt of a record to draw, which begins `start_s` seconds into the record.

    The detected `peaks` and the `annotated` beats count samples from the start of the excerpt.
    """

    title: str
    fs: float
    start_s: float
    raw: Signal
    filtered: Signal
    peaks: Indices
    annotated: Indices | None = None


def draw_signal(strip: Strip, detector: str, path: BinaryIO) -> None:
    """Save a PNG of the raw signal with annotated beats, above the filtered one with detections."""
    figure = Figure(figsize=(11, 4.8))
    figure.subplots_adjust(left=0.07, right=0.985, top=0.92, bottom=0.11, hspace=0.12)
    above, below = figure.subplots(2, sharex=True)
    time_s = strip.start_s + np.arange(len(strip.raw)) / strip.fs
    above.plot(time_s, strip.raw, color="0.3", linewidth=0.8)
    above.set_ylabel("signal (mV)")
    below.plot(time_s, strip.filtered, color="tab:blue", linewidth=0.9)
    beats = time_s[strip.peaks], strip.filtered[strip.peaks]
    below.plot(*beats, "o", color="tab:red", fillstyle="none", label=f"beats ({detector})")
    if strip.annotated is not None:
        beats = time_s[strip.annotated], strip.raw[strip.annotated]
        above.plot(*beats, "x", color="tab:green", label="annotated beats")
    below.set(ylabel="filtered (mV)", xlabel="time (s)")
    below.margins(x=0, y=0.1)
    above.margins(x=0)
    figure.text(0.07, 0.945, strip.title, fontsize="large", parse_math=False)
    figure.legend(loc="upper right", frameon=False, ncols=2)
    figure.savefig(path, dpi=DPI, format="png")


def draw_confusion(
    counts: NDArray[np.int64], classes: Sequence[str], title: str, figure: Figure
) -> Figure:
    """Draw a confusion matrix on an empty figure, coloured by the shares of each true class."""
    size = len(classes)
    true_names, predicted_names = (
        [name or other for name in classes] for other in ("false beat", "missed")
    )
    side, label = max(3.2, 0.75 * size), LETTER_IN * max(map(len, true_names))
    left, bottom = 0.6 + label, 0.7 + 0.6 * label
    width, height = max(left + side + 0.4, 0.3 + LETTER_IN * len(title)), bottom + side + 0.6
    figure.set_size_inches(width, height)
    axes = figure.add_axes((left / width, bottom / height, side / width, side / height))
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    axes.pcolormesh(*[np.arange(size)] * 2, shares, cmap="Blues", vmin=0, vmax=1)
    for (row, column), share in np.ndenumerate(shares):
        text, colour = f"{share:.1%}\n{counts[row, column]:,}", "white" if share > 0.55 else "black"
        axes.text(column, row, text, ha="center", va="center", color=colour, fontsize="small")
    axes.set_xticks(range(size), predicted_names, rotation=35, ha="right", parse_math=False)
    axes.set_yticks(range(size), true_names, parse_math=False)
    axes.set(xlabel="predicted", ylabel="truth", ylim=(size - 0.5, -0.5))
    figure.text(0.5, 1 - 0.35 / height, title, ha="center", parse_math=False)
    return figure


def draw_roc(curves: pd.DataFrame, title: str, path: Path) -> None:
    """Save a PNG of the ROC curves from `roc_curves`.

    The axis of the false positive rate is logarithmic, because only low rates are useful.
    """
    figure = Figure(figsize=(7, 5))
    figure.subplots_adjust(left=0.1, right=0.97, top=0.91, bottom=0.11)
    axes = figure.subplots()
    for name, points in curves.groupby("curve", sort=False):
        rates = points["false_positive_rate"], points["true_positive_rate"]
        axes.plot(*rates, label=f"{name}, area {np.trapezoid(rates[1], rates[0]):.3f}")
    axes.set(xscale="log", xlim=(1e-4, 1), ylim=(0, 1.01))
    axes.set(xlabel="false positive rate", ylabel="true positive rate")
    axes.grid(color="0.9")
    for text in axes.legend(loc="lower right").get_texts():
        text.set_parse_math(False)
    figure.text(0.5, 0.945, title, ha="center", parse_math=False)
    figure.savefig(path, dpi=DPI, format="png")


def draw_detection(records: pd.DataFrame, errors_ms: Signal, title: str, path: Path) -> None:
    """Save a PNG of missed and false beats by record, and a histogram of timing errors.

    Only the `RECORDS_SHOWN` records with the most missed and false beats are drawn.
    """
    figure = Figure(figsize=(11, 5))
    left = (0.7 + LETTER_IN * records["record"].str.len().max()) / 11
    figure.subplots_adjust(left=min(left, 0.4), right=0.985, top=0.91, bottom=0.11, wspace=0.18)
    counts, timing = figure.subplots(1, 2)
    worst = records.loc[(records["missed"] + records["false"]).nlargest(RECORDS_SHOWN).index]
    rows = np.arange(len(worst))
    counts.barh(rows, worst["missed"], color="tab:blue", label="missed")
    counts.barh(rows, worst["false"], left=worst["missed"], color="tab:orange", label="false")
    counts.set_yticks(rows, worst["record"], parse_math=False)
    longest = max((worst["missed"] + worst["false"]).max(), 1)
    counts.set(xlabel="beats", ylabel="worst records", xlim=(0, 1.05 * longest))
    counts.locator_params(axis="x", integer=True)
    counts.invert_yaxis()
    counts.legend(loc="lower right", frameon=False)
    reach = 10 * np.ceil(np.abs(errors_ms).max(initial=20) / 10) + 5
    timing.hist(errors_ms, np.arange(-reach, reach + 1, 10), color="0.4", log=len(errors_ms) > 0)
    timing.set(xlabel="detected minus annotated position (ms)", ylabel="beats")
    figure.text(0.5, 0.945, title, fontsize="large", ha="center", parse_math=False)
    figure.savefig(path, dpi=DPI, format="png")


def draw_curves(points: pd.DataFrame, path: Path) -> None:
    """Save a PNG with a panel for each training `curve`: a line per fold, and the folds' mean."""
    curves = points.groupby("curve", sort=False)
    figure = Figure(figsize=(4.2 * curves.ngroups, 3.8), layout="constrained")
    panels = figure.subplots(1, curves.ngroups, squeeze=False)[0]
    for axes, (name, curve) in zip(panels, curves, strict=True):
        for _, fold in curve.groupby(["repeat", "fold"]):
            axes.plot(fold["step"], fold["value"], color="0.75", linewidth=0.8)
        axes.plot(
            curve.groupby("step")["value"].mean(), color="tab:blue", label="mean of the folds"
        )
        axes.set_title(name, parse_math=False)
        axes.set_xlabel("step")
        axes.locator_params(axis="x", integer=True)
    panels[0].legend(frameon=False)
    figure.savefig(path, dpi=DPI, format="png")


def draw_selection(table: pd.DataFrame, path: Path) -> None:
    """Save a bar chart of the `share` of folds that selected each `feature`."""
    table = table.nlargest(SELECTION_ROWS * SELECTION_PANELS, "share").sort_index()
    count, rows = -(-len(table) // SELECTION_ROWS), min(len(table), SELECTION_ROWS)
    figure = Figure(figsize=(4.2 * count, 1 + 0.14 * rows), layout="constrained")
    for number, axes in enumerate(figure.subplots(1, count, squeeze=False)[0]):
        panel = table.iloc[number * rows : (number + 1) * rows]
        axes.barh(range(len(panel)), panel["share"], color="tab:blue")
        axes.set_yticks(range(len(panel)), panel["feature"], fontsize="x-small", parse_math=False)
        axes.set(xlim=(0, 1), ylim=(rows - 0.5, -0.5), xlabel="share of folds that selected it")
    figure.savefig(path, dpi=DPI, format="png")
