"""The figures of a run. Margins are set by hand, since a layout engine doubles the drawing time."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ecgpipe.core.types import Indices, Signal

DPI = 110
LETTER_IN = 0.085  # a generous width of one letter


class Strip(NamedTuple):
    """An excerpt of a record. `peaks` count from its first sample, which is at `start_s`."""

    title: str
    fs: float
    start_s: float
    raw: Signal
    filtered: Signal
    peaks: Indices


def draw_signal(strip: Strip, detector: str, path: Path) -> None:
    figure = Figure(figsize=(11, 4.8))
    figure.subplots_adjust(left=0.07, right=0.985, top=0.92, bottom=0.11, hspace=0.12)
    above, below = figure.subplots(2, sharex=True)
    time_s = strip.start_s + np.arange(len(strip.raw)) / strip.fs
    above.plot(time_s, strip.raw, color="0.3", linewidth=0.8)
    above.set_ylabel("signal (mV)")
    below.plot(time_s, strip.filtered, color="tab:blue", linewidth=0.9)
    beats = time_s[strip.peaks], strip.filtered[strip.peaks]
    below.plot(*beats, "o", color="tab:red", fillstyle="none", label=f"beats ({detector})")
    below.set(ylabel="filtered (mV)", xlabel="time (s)")
    below.margins(x=0, y=0.1)
    above.margins(x=0)
    figure.text(0.07, 0.945, strip.title, fontsize="large", parse_math=False)
    figure.legend(loc="upper right", frameon=False)
    figure.savefig(path, dpi=DPI, format="png")


def draw_confusion(
    counts: NDArray[np.int64], classes: Sequence[str], title: str, path: Path
) -> None:
    size = len(classes)
    side, label = max(3.2, 0.75 * size), LETTER_IN * max(map(len, classes))
    left, bottom = 0.6 + label, 0.7 + 0.6 * label
    width, height = max(left + side + 0.4, 0.3 + LETTER_IN * len(title)), bottom + side + 0.6
    figure = Figure(figsize=(width, height))
    axes = figure.add_axes((left / width, bottom / height, side / width, side / height))
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    axes.pcolormesh(*[np.arange(size)] * 2, shares, cmap="Blues", vmin=0, vmax=1)
    for (row, column), share in np.ndenumerate(shares):
        text, colour = f"{share:.1%}\n{counts[row, column]:,}", "white" if share > 0.55 else "black"
        axes.text(column, row, text, ha="center", va="center", color=colour, fontsize="small")
    axes.set_xticks(range(size), classes, rotation=35, ha="right", parse_math=False)
    axes.set_yticks(range(size), classes, parse_math=False)
    axes.set(xlabel="predicted", ylabel="truth", ylim=(size - 0.5, -0.5))
    figure.text(0.5, 1 - 0.35 / height, title, ha="center", parse_math=False)
    figure.savefig(path, dpi=DPI, format="png")
