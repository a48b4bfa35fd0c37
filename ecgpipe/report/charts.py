"""The geometry of the heart-rate trend and the timeline, for the report and the review page.

Coordinates are in SVG units. Both charts are `WIDTH` wide, however long the recording is.
"""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from ecgpipe.analysis import variability
from ecgpipe.analysis.findings import Findings
from ecgpipe.core.beats import BeatSeries, class_holding
from ecgpipe.core.episode_kinds import gravity_rank
from ecgpipe.core.types import Signal
from ecgpipe.dsp.gaps import finite_stretches, stretches
from ecgpipe.report import wording

WIDTH, HEIGHT = 900, 170
BINS = 450  # the most time bins across a chart
MAX_DOTS = 300  # up to this many beats, the trend shows each beat as a dot
MIN_MARK_WIDTH = 2  # keeps a short episode visible in the timeline
UNREADABLE = "unreadable"


class Trend(NamedTuple):
    """The heart-rate chart.

    `line` and `band` are SVG paths of the mean rate and its range. A dot is (x, y, beat label), and
    a level is the (y, bpm) of a horizontal grid line.
    """

    line: str
    band: str
    dots: list[tuple[float, float, str]]
    levels: list[tuple[float, int]]


class Lane(NamedTuple):
    """One row of the timeline. Each mark is (left edge, width, opacity)."""

    name: str
    style: str
    marks: list[tuple[float, float, float]]


def trend(beats: BeatSeries, duration_s: float) -> Trend | None:
    """Return the heart-rate chart, or None if there is no RR interval.

    Up to MAX_DOTS beats, the chart shows the rate of each interval. With more beats, it shows the
    mean and the range of the rate in each time bin.
    """
    times_s, rr_s = beats.peaks / beats.fs, variability.rr_intervals_s(beats)
    known = np.isfinite(rr_s)
    if not known.any():
        return None
    x = WIDTH * times_s / duration_s
    if len(times_s) <= MAX_DOTS:
        mean = low = high = 60 / rr_s
    else:
        count = min(BINS, len(times_s) // 8)
        bins, rates = (x * count / WIDTH).astype(np.int64), variability.rates_bpm(rr_s)
        with np.errstate(invalid="ignore"):
            mean = (
                60 * np.bincount(bins, known, count) / np.bincount(bins[known], rr_s[known], count)
            )
        low, high, x = mean.copy(), mean.copy(), (np.arange(count) + 0.5) * WIDTH / count
        np.fmin.at(low, bins, rates)
        np.fmax.at(high, bins, rates)
    bottom, top = 20 * int(min(np.nanmin(low) / 20, 2)), 20 * int(max(np.nanmax(high) / 20 + 1, 6))

    def y(bpm: Any) -> Any:
        return (HEIGHT * (top - bpm) / (top - bottom)).round(1)

    def line(xs: Signal, bpm: Signal) -> str:
        return "M" + " ".join(f"{a:.1f},{b}" for a, b in zip(xs, y(bpm), strict=True))

    parts, levels = (
        list(finite_stretches(mean)),
        np.arange(bottom, top + 1, 20 if top <= 200 else 40),
    )
    dots = (
        [(round(x[k], 1), y(mean[k]), str(beats.labels[k])) for k in np.flatnonzero(known)]
        if len(times_s) <= MAX_DOTS
        else []
    )
    return Trend(
        "".join(line(x[part], mean[part]) for part in parts),
        "".join(
            line(np.append(x[p], x[p][::-1]), np.append(low[p], high[p][::-1])) + "Z" for p in parts
        ),
        dots,
        list(zip(y(levels).tolist(), levels.tolist(), strict=True)),
    )


def lanes(findings: Findings, beats: BeatSeries) -> list[Lane]:
    """Return a timeline row for each kind of episode and each class of abnormal beat.

    The kinds come in the order of their gravity. Alerts and unreadable spans also get rows. A row
    of beats is darker where the beats are frequent.
    """
    covered: dict[tuple[str, str], Signal] = defaultdict(lambda: np.zeros(WIDTH))
    scale = WIDTH / findings.duration_s
    groups = (
        ("episode", sorted(findings.episodes, key=lambda episode: gravity_rank(episode.kind))),
        ("alert", findings.alerts),
        (UNREADABLE, findings.unreadable),
    )
    for style, episodes in groups:
        for kind, start_s, stop_s in episodes:
            first, last = int(scale * start_s), int(scale * stop_s)
            name = UNREADABLE if style == UNREADABLE else kind
            covered[name, style][min(first, WIDTH - 1) : max(last, first + 1)] = 1
    rows = [Lane(wording.kind(name), style, _marks(row)) for (name, style), row in covered.items()]
    times_s, labels, normal = (
        beats.peaks / beats.fs,
        beats.labels,
        class_holding("N", beats.classes),
    )
    for label, count in findings.beat_counts.items():
        if count and label != normal:
            counts = np.histogram(times_s[labels == label], BINS, (0, findings.duration_s))[0]
            opacities = (0.3 + 0.7 * counts / counts.max()).round(2).tolist()
            shades = [
                (k * WIDTH / BINS, WIDTH / BINS, opacities[k])
                for k in np.flatnonzero(counts).tolist()
            ]
            rows.append(Lane(f"{label} beats", label, shades))
    return rows


def _marks(covered: Signal) -> list[tuple[float, float, float]]:
    """Return a timeline mark (left edge, width, opacity) for each run of `covered` above 0."""
    return [
        (run.start, max(run.stop - run.start, MIN_MARK_WIDTH), 1) for run in stretches(covered > 0)
    ]
