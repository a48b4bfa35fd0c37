"""The figures that the `plot` methods return. Importing this module imports Matplotlib."""

import io
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecgpipe.core.errors import DataError
from ecgpipe.core.types import Recording

WIDTH_IN = 10


class ShownOnce(Figure):
    """A figure that appears once in a notebook, whether or not it is the result of its cell."""

    def _ipython_display_(self) -> None:
        from IPython.display import display_png

        pyplot.close(self)  # or the notebook would show it again at the end of the cell
        self.savefig(picture := io.BytesIO(), format="png")
        display_png(picture.getvalue(), raw=True)


def new_figure(height_in: float, width_in: float = WIDTH_IN, **options: Any) -> Figure:
    """Return an empty figure that `pyplot.show` and notebooks display."""
    return pyplot.figure(figsize=(width_in, height_in), FigureClass=ShownOnce, **options)


def shown_samples(recording: Recording, start_s: float, duration_s: float) -> slice:
    """Return the samples of a strip, or raise `DataError` if it lies outside the recording."""
    length_s = len(recording.signal) / recording.fs
    if not 0 <= start_s < length_s or not duration_s > 0:
        raise DataError(
            f"A strip needs a start_s within the recording's {length_s:g} s and a duration_s above "
            f"0, but has {start_s:g} and {duration_s:g}."
        )
    stop_s = min(start_s + duration_s, length_s)
    return slice(int(start_s * recording.fs), int(np.ceil(stop_s * recording.fs)))


def draw_beats_on_strip(
    axes: Axes, recording: Recording, shown: slice, beats: list[tuple[float, str]]
) -> None:
    """Draw a part of a recording, with the label of each beat (time in s, label) above it."""
    signal = recording.signal[shown]
    start_s, stop_s = shown.start / recording.fs, shown.stop / recording.fs
    axes.plot(start_s + np.arange(len(signal)) / recording.fs, signal, color="0.15", linewidth=0.8)
    axes.set(xlabel="time (s)", xlim=(start_s, stop_s))
    axes.set_ylabel(f"{recording.lead or 'signal'} (mV)", parse_math=False)
    axes.margins(y=0.15)
    axes.grid(color="0.9")
    visible = [beat for beat in beats if start_s <= beat[0] < stop_s]
    for time_s, label in visible if len(visible) <= 10 * WIDTH_IN else ():  # more would overlap
        style: Any = {"color": "0.4"} if label == "N" else {"color": "tab:red", "weight": "bold"}
        axes.annotate(
            label,
            (time_s, 0.97),
            xycoords=("data", "axes fraction"),
            ha="center",
            va="top",
            **style,
        )


def recording_plot(recording: Recording, start_s: float, duration_s: float) -> Figure:
    """Return a figure of a strip of a recording, with its annotated beats."""
    shown, reference = shown_samples(recording, start_s, duration_s), recording.reference
    figure = new_figure(2.8, layout="constrained")
    beats = zip((reference.beats / recording.fs).tolist(), reference.symbols.tolist(), strict=True)
    draw_beats_on_strip(figure.subplots(), recording, shown, list(beats))
    return figure
