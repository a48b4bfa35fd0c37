"""The figure of `Findings.plot`."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecgpipe.analysis.findings import Findings
from ecgpipe.core.plots import draw_beats_on_strip, new_figure, shown_samples
from ecgpipe.core.types import Recording

BEAT_COLOURS = {"N": "0.5", "S": "tab:cyan", "V": "tab:red", "F": "tab:purple", "Q": "tab:olive"}
TIME_UNITS = ((3 * 3600, 3600, "h"), (180, 60, "min"), (0, 1, "s"))  # from, divisor and name


def findings_plot(
    findings: Findings, recording: Recording | None, start_s: float, duration_s: float
) -> Figure:
    """Return a figure of the heart rate, of any episodes, and of a strip if there is a signal."""
    shown = recording and shown_samples(recording, start_s, duration_s)
    lanes: dict[str, list[tuple[float, float]]] = {}
    spans = [*findings.episodes, *(("unreadable", *span[1:]) for span in findings.unreadable)]
    for kind, first_s, last_s in spans:
        lanes.setdefault(kind.replace("_", " "), []).append((first_s, last_s - first_s))
    heights = [2.2] + [0.3 * len(lanes) + 0.2] * bool(lanes) + [1.8] * bool(shown)
    figure = new_figure(sum(heights) + 0.45 * len(heights), layout="constrained")
    panels = figure.subplots(len(heights), height_ratios=heights, squeeze=False)[:, 0]
    _, unit_s, unit = next(entry for entry in TIME_UNITS if findings.duration_s >= entry[0])
    _draw_heart_rate(panels[0], findings, unit_s)
    for row, (kind, lane) in enumerate(lanes.items()):
        colour = "0.6" if kind == "unreadable" else "tab:orange"
        # The edge keeps a short episode visible in a long recording.
        panels[1].broken_barh(np.divide(lane, unit_s), (row - 0.35, 0.7), color=colour, linewidth=1)
    if lanes:
        panels[1].set_yticks(range(len(lanes)), list(lanes), parse_math=False)
        panels[1].set_ylim(len(lanes) - 0.5, -0.5)
    for axes in panels[: 1 + bool(lanes)]:
        axes.set_xlim(0, findings.duration_s / unit_s)
    panels[int(bool(lanes))].set_xlabel(f"time ({unit})")
    if recording and shown:
        draw_beats_on_strip(panels[-1], recording, shown, list(findings.beats))
    return figure


def _draw_heart_rate(axes: Axes, findings: Findings, unit_s: float) -> None:
    """Draw a dot at the rate of each RR interval, in the colour of the beat that ends it."""
    times_s = np.array([beat.time_s for beat in findings.beats])
    labels = np.array([beat.label for beat in findings.beats])[1:]
    # An interval across an unreadable span is no RR interval.
    spans_before = np.searchsorted([span.start_s for span in findings.unreadable], times_s)
    rates_bpm = np.where(np.diff(spans_before) == 0, 60 / np.diff(times_s), np.nan)
    for label in findings.beat_counts:
        if (chosen := labels == label).any():
            colour = BEAT_COLOURS.get(label)
            points = times_s[1:][chosen] / unit_s, rates_bpm[chosen]
            axes.plot(*points, ".", color=colour, markersize=4, label=label)
    axes.set(ylabel="heart rate (bpm)", ylim=(0, 1.1 * np.nanmax([100, *rates_bpm])))
    if len(labels):
        axes.legend(title="beats", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
