"""Draw strips and beat templates on ECG paper. Coordinates are in mm, at 25 mm/s."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ecgpipe.analysis.findings import Episode, Findings
from ecgpipe.analysis.pipeline import Analysis
from ecgpipe.analysis.review.beats import INFERRED
from ecgpipe.analysis.shapes import shape_groups
from ecgpipe.core.beats import BeatSeries
from ecgpipe.core.types import Recording, Signal
from ecgpipe.dsp.beat_waveforms import TIMES_S, beat_waveforms
from ecgpipe.dsp.gaps import finite_stretches
from ecgpipe.dsp.readability import fill_short_gaps

MM_PER_S, STRIP_S = 25, 10
GAINS = (40, 20, 10, 5, 2.5, 1.25)  # mm/mV; the standard gain is 10
MIN_BEAT_MM, MAX_BEAT_MM = 4, 35  # the acceptable height of a drawn beat
MAX_HALF_MM = 30  # half the height of the tallest strip
MARGIN_S = 2.0  # extra signal on each side of an excerpt, in which the filters settle
# A strip with more samples is reduced to the minimum and maximum of each group of samples.
MAX_POINTS = 4000
BEFORE_S, AFTER_S = 0.32, 0.52  # the extent of a template around the R peak
OVERLAID_BEATS = 25
TEMPLATE_BEATS = 120  # the most beats that a template is computed from


class Scale(NamedTuple):
    """The vertical scale: gain in mm/mV, voltage at the centre, and half the paper's height."""

    gain: float
    middle_mv: float
    half_mm: int


class PaperMark(NamedTuple):
    """A beat's label at `x` above a strip, and the preceding RR interval at `rr_x`."""

    x: float
    label: str
    rr_ms: int | None
    rr_x: float
    answered: bool


class PaperStrip(NamedTuple):
    """A 10 s strip: the signal's SVG path, its beats, and unreadable spans as (x, width).

    `half_mm` is half the height of the strip's paper.
    """

    title: str
    start_s: float
    path: str
    beats: list[PaperMark]
    unreadable: list[tuple[float, float]]
    half_mm: int


class Template(NamedTuple):
    """A class's beat count, and SVG paths of its median beat and its 10 to 90 % band."""

    label: str
    beats: int
    median: str
    band: str


class BeatShape(NamedTuple):
    """Beats of one shape: their number, the first one's time, and SVG paths of their waveforms.

    `median` is empty for the beats that fit no shape.
    """

    beats: int
    first_s: float
    median: str
    overlay: str


@dataclass(frozen=True)
class EcgPaper:
    """Draws parts of one recording, after the filters of the analysis and its beat model."""

    recording: Recording
    findings: Findings
    analysis: Analysis
    beats: BeatSeries

    @cached_property
    def times_s(self) -> Signal:
        """The time of each beat."""
        return self.beats.peaks / self.beats.fs

    def beats_by_label(self) -> dict[str, Signal]:
        """Return the waveforms of an evenly spread sample of each class, with a row per beat."""
        fs, labels, waveforms = self.recording.fs, self.beats.labels, {}
        length = round((BEFORE_S + AFTER_S) * fs)
        for label in self.findings.beat_counts:
            beat_times_s = self.times_s[labels == label]
            beat_times_s = beat_times_s[beat_times_s >= BEFORE_S][
                :: len(beat_times_s) // TEMPLATE_BEATS + 1
            ]
            rows = [self.excerpt(time_s - BEFORE_S, length) for time_s in beat_times_s]
            if rows := [row for row in rows if len(row) == length and np.isfinite(row).all()]:
                waveforms[label] = np.array(rows) - np.median(rows, axis=1, keepdims=True)
        return waveforms

    def excerpt(self, start_s: float, length: int) -> Signal:
        """Return `length` samples of the filtered signal, beginning at `start_s`."""
        fs, start = self.recording.fs, round(start_s * self.recording.fs)
        first = max(start - round(MARGIN_S * fs), 0)
        part = self.recording.signal[first : start + length + round(MARGIN_S * fs)]
        filtered = self.analysis.filtered(Recording(fill_short_gaps(part, fs), fs))
        return self.analysis.beat_model.trace(filtered).filtered[start - first :][:length]

    def strip(self, title: str, start_s: float, scale: Scale) -> PaperStrip:
        """Return the strip that begins at `start_s`."""
        signal = self.excerpt(start_s, round(STRIP_S * self.recording.fs))
        baseline_mv = np.nanmedian(signal) if np.isfinite(signal).any() else 0
        first, stop = np.searchsorted(self.times_s, [start_s, start_s + STRIP_S])
        unreadable = [span for span in self.findings.unreadable if _overlaps(span, start_s)]
        marks = [self._mark(k, start_s, k > first) for k in range(first, stop)]
        spans = [np.clip(np.subtract(span[1:], start_s), 0, STRIP_S) for span in unreadable]
        shaded = [(_x_mm(a), _x_mm(b - a)) for a, b in spans]
        heights_mm = (signal - baseline_mv - scale.middle_mv) * scale.gain
        heights_mm, half_mm = _fit_on_paper(heights_mm, scale.half_mm)
        return PaperStrip(title, start_s, self._path(heights_mm), marks, shaded, half_mm)

    def template(self, label: str, beats: Signal, scale: Scale) -> Template:
        """Return the template of one class, given the waveforms of its beats."""
        low, median, high = (
            np.percentile(beats, [10, 50, 90], axis=0) - scale.middle_mv
        ) * scale.gain
        x = np.arange(len(low)) * MM_PER_S / self.recording.fs
        band = _svg_line(np.append(x, x[::-1]), np.append(low, high[::-1])) + "Z"
        return Template(label, self.findings.beat_counts[label], _svg_line(x, median), band)

    def shapes(self, label: str | None) -> tuple[list[BeatShape], Scale]:
        """Return each shape among the beats of one class, the commonest first, and their scale."""
        peaks, fs = self.beats.peaks[self.beats.labels == label], self.beats.fs
        waveforms, shapes = beat_waveforms(self.recording.signal, fs, peaks), []
        groups = shape_groups(waveforms)
        examples = [group.examples(waveforms, OVERLAID_BEATS)[1].astype(float) for group in groups]
        scale = choose_scale({str(k): rows for k, rows in enumerate(examples)})
        x = (TIMES_S - TIMES_S[0]) * MM_PER_S
        for group, rows in zip(groups, examples, strict=True):
            heights_mm = (rows - scale.middle_mv) * scale.gain
            overlay = "".join(_svg_line(x, row) for row in heights_mm)
            median = "" if group.mixed else _svg_line(x, np.median(heights_mm, axis=0))
            shapes.append(BeatShape(len(group.rows), peaks[group.rows[0]] / fs, median, overlay))
        return shapes, scale

    def _mark(self, k: int, start_s: float, follows_beat: bool) -> PaperMark:
        """Return the mark of beat `k` on a strip, which `follows_beat` unless it is the first."""
        time_s, previous_s = self.times_s[k], self.times_s[max(k - 1, 0)]
        has_rr, review = follows_beat and not self.beats.after_gap[k], self.findings.review
        return PaperMark(
            _x_mm(time_s - start_s),
            self.findings.beats[k].label,
            round(1000 * (time_s - previous_s)) if has_rr else None,
            _x_mm((time_s + previous_s) / 2 - start_s),
            review is not None and review["beat_sources"][k] != INFERRED,
        )

    def _path(self, heights_mm: Signal) -> str:
        """Return the SVG path of a signal, with a break at each gap."""
        lines, step = [], len(heights_mm) // (MAX_POINTS // 2) + 1
        for part in finite_stretches(heights_mm):
            rows = np.arange(part.start, part.stop)
            if step > 2:
                groups = np.pad(rows, (0, -len(rows) % step), "edge").reshape(-1, step)
                ends = heights_mm[groups].argmin(axis=1), heights_mm[groups].argmax(axis=1)
                rows = np.unique(np.take_along_axis(groups, np.transpose(ends), axis=1))
            lines.append(_svg_line(rows * MM_PER_S / self.recording.fs, heights_mm[rows]))
        return "".join(lines)


def choose_scale(beats: dict[str, Signal]) -> Scale:
    """Return the vertical scale for the given waveforms of each class.

    The gain is the standard 10 mm/mV, unless the dominant beat would be under `MIN_BEAT_MM` high,
    or the classes' median beats would together span over `MAX_BEAT_MM`. In that case it is the
    largest of `GAINS` at which the median beats fit that height.
    """
    if not beats:
        return Scale(10, 0, 10)
    dominant = np.median(max(beats.values(), key=len), axis=0)
    all_medians = np.concatenate([np.median(rows, axis=0) for rows in beats.values()])
    fitting_gains = [gain for gain in GAINS if np.ptp(all_medians) * gain <= MAX_BEAT_MM]
    gain = (
        10
        if 10 in fitting_gains and 10 * np.ptp(dominant) >= MIN_BEAT_MM
        else next(iter(fitting_gains), GAINS[-1])
    )
    half_mm = 5 * int(np.clip(np.ceil(np.ptp(all_medians) * gain / 10 + 0.4), 2, 4))
    return Scale(gain, float(all_medians.max() + all_medians.min()) / 2, half_mm)


def _fit_on_paper(heights_mm: Signal, half_mm: int) -> tuple[Signal, int]:
    """Return the heights and half the paper's height, centred and enlarged if the signal needs it.

    The common scale comes from the beats, and a rhythm without beats can be far larger.
    """
    if not np.isfinite(heights_mm).any():
        return heights_mm, half_mm
    low, high = np.nanmin(heights_mm), np.nanmax(heights_mm)
    if high - low > 2 * MAX_HALF_MM:  # an artefact must not push the ECG off the paper
        low, high = np.clip(np.nanpercentile(heights_mm, [1, 99]), -MAX_HALF_MM, MAX_HALF_MM)
    if max(-low, high) <= half_mm:
        return heights_mm, half_mm
    return heights_mm - (low + high) / 2, max(half_mm, 5 * int(np.ceil((high - low) / 10)))


def _overlaps(stretch: Episode, start_s: float) -> bool:
    """Return whether a span overlaps the strip that begins at `start_s`."""
    return stretch.stop_s > start_s and stretch.start_s < start_s + STRIP_S


def _x_mm(time_s: float) -> float:
    return round(float(time_s) * MM_PER_S, 2)


def _svg_line(x: Signal, heights_mm: Signal) -> str:
    """Return an SVG path through the points. Heights are negated, since SVG's y points down."""
    points = zip(x.tolist(), np.clip(-heights_mm, -99, 99).tolist(), strict=True)
    return "M" + " ".join(f"{a:.2f},{b:.2f}" for a, b in points)
