"""Run the annotators on a recording one block at a time, which limits the memory that is needed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self, TypeVar

import numpy as np

from ecgpipe.analysis.pipeline import Analysis
from ecgpipe.core.annotations import Annotations, UnreadableSpan
from ecgpipe.core.beats import BeatSeries
from ecgpipe.core.errors import ConfigError, alternatives
from ecgpipe.core.types import Recording, Rhythm, Spans
from ecgpipe.dataset import validation
from ecgpipe.dataset.trace import LazyTrace, reads_removed
from ecgpipe.dsp.readability import fill_short_gaps
from ecgpipe.io.readers.limits import check_length, check_rate
from ecgpipe.models.saved.model import SavedModel
from ecgpipe.runtime.workers import map_items, one_thread

# Up to this length a recording is one block, so it is processed whole, as a record is in a run.
SINGLE_BLOCK_S = 2400
BLOCK_S = 900  # the longest block of a longer recording
MAX_BLOCK_SAMPLES = 2**22  # shortens the blocks at high sampling rates
MARGIN_S = 30  # extra signal on each side of a block, in which filters and features settle
# Both blocks report the beats this close to their border, because they may place the same beat
# at slightly different samples.
BORDER_OVERLAP_S = 0.1

Span = TypeVar("Span", Rhythm, UnreadableSpan)


def annotate(
    recording: Recording, analysis: Analysis, place: str, workers: int | None
) -> Annotations:
    """Return what the annotators find in a whole recording. `place` names it in messages."""
    work = _BlockAnnotator.of(recording, analysis, place)
    count = len(work.bounds)
    with np.errstate(all="ignore"):
        parts = map_items(work, range(count), "blocks" if count > 1 else "", workers, True)
    return _joined(parts, len(recording.signal))


def annotate_each(
    recordings: Sequence[Recording], analysis: Analysis, place: str, workers: int | None
) -> list[Annotations]:
    """Return what `annotate` returns for each recording. Short recordings are handled together."""
    works = [_BlockAnnotator.of(recording, analysis, place) for recording in recordings]
    if any(len(work.bounds) > 1 for work in works):
        return [annotate(recording, analysis, place, workers) for recording in recordings]
    with np.errstate(all="ignore"), one_thread():
        parts = _annotated([SignalBlock(work, 0) for work in works], analysis, place)
    return [_joined([part], part.n_samples) for part in parts]


class SignalBlock:
    """The `Block` that annotators receive. Models with the same signal stages share a trace."""

    def __init__(self, work: "_BlockAnnotator", number: int) -> None:
        (start, stop), self.fs = work.bounds[number], float(work.recording.fs)
        margin = round(MARGIN_S * self.fs)
        self.offset = max(start - margin, 0)
        self.start, self.stop = start - self.offset, stop - self.offset
        self.number, self.count = number, len(work.bounds)
        self.recorded = fill_short_gaps(work.recording.signal[self.offset : stop + margin], self.fs)
        self.recorded = self.recorded.view()
        self.recorded.flags.writeable = False
        self._filtered = work.analysis.filtered(Recording(self.recorded, self.fs), work.place)
        self._models, self._place = work.analysis.models, work.place
        self._traces: dict[tuple[str, bytes], LazyTrace] = {}

    def model(self, role: str) -> SavedModel:
        """Return the analysis's model of this role."""
        if role not in self._models:
            raise ConfigError(
                f"The analysis has no model of the role '{role}'.\n"
                + alternatives(role, self._models)
            )
        return self._models[role]

    def trace(self, role: str, without: Spans | None = None) -> LazyTrace:
        """Return the trace of a role's model, in which the spans `without` are gaps."""
        model = self.model(role)
        if (model.front, b"") not in self._traces:
            shared = self._traces[model.front, b""] = model.trace(self._filtered, self._place)
            sharing = (other for other in self._models.values() if other.front == model.front)
            shared.keeps_removed = any(reads_removed(other.plan) for other in sharing)
        whole = self._traces[model.front, b""]
        if without is None:
            return whole
        key = model.front, without.start.tobytes() + without.stop.tobytes()
        if key not in self._traces:
            self._traces[key] = whole.without(without)
        return self._traces[key]


@dataclass(frozen=True)
class _BlockAnnotator:
    """A callable that applies the annotators to the block of a given number."""

    recording: Recording
    analysis: Analysis
    place: str
    bounds: list[tuple[int, int]]

    @classmethod
    def of(cls, recording: Recording, analysis: Analysis, place: str) -> Self:
        """Check a recording's rate and length, and divide the recording into blocks."""
        length, fs = len(recording.signal), recording.fs
        check_rate(fs)
        check_length(length, fs)
        is_short = length <= min(SINGLE_BLOCK_S * fs, MAX_BLOCK_SAMPLES)
        count = 1 if is_short else int(np.ceil(length / min(BLOCK_S * fs, MAX_BLOCK_SAMPLES)))
        edges = np.linspace(0, length, count + 1).round().astype(np.int64).tolist()
        return cls(recording, analysis, place, list(pairwise(edges)))

    def __call__(self, number: int) -> Annotations:
        return _annotated([SignalBlock(self, number)], self.analysis, self.place)[0]


def _annotated(blocks: list[SignalBlock], analysis: Analysis, place: str) -> list[Annotations]:
    """Apply each annotator in turn to all the blocks, and return what was found in each block."""
    classes = analysis.beat_model.classes
    found = [Annotations.empty(len(block.recorded), block.fs, classes) for block in blocks]
    for stage in analysis.stages["annotator"]:
        with stage.naming_errors(place):
            found = [
                validation.annotations(stage.instance(block, so_far), len(block.recorded))
                for block, so_far in zip(blocks, found, strict=True)
            ]
    return list(map(_cropped, found, blocks))


def _cropped(found: Annotations, block: SignalBlock) -> Annotations:
    """Drop what lies in a block's margins, and count positions from the recording's start."""
    start, stop, offset = block.start, block.stop, block.offset

    def cropped(spans: Iterable[Span]) -> tuple[Span, ...]:
        return tuple(
            span._replace(start=max(span.start, start) + offset, stop=min(span.stop, stop) + offset)
            for span in spans
            if span.start < stop and span.stop > start
        )

    peaks = found.beats.peaks
    beats = found.beats.take((peaks >= start - BORDER_OVERLAP_S * block.fs) & (peaks < stop))
    return replace(
        found,
        beats=replace(beats, peaks=beats.peaks + offset),
        unreadable=cropped(found.unreadable),
        episodes=cropped(found.episodes),
        alerts=cropped(found.alerts),
    )


def _joined(parts: list[Annotations], length: int) -> Annotations:
    """Join the annotations of consecutive blocks.

    The rhythm class and the recommendation are those of the last block, because they are normally
    left to the rules.
    """
    joined = replace(
        parts[-1],
        n_samples=length,
        unreadable=_merge_adjacent(span for part in parts for span in part.unreadable),
        episodes=_merge_adjacent(span for part in parts for span in part.episodes),
        alerts=_merge_adjacent(span for part in parts for span in part.alerts),
        af_assessed=any(part.af_assessed for part in parts),
        window_rhythms=tuple(label for part in parts for label in part.window_rhythms),
    )
    beats = _joined_beats([part.beats for part in parts], joined.without_beats())
    return replace(joined, beats=beats)


def _merge_adjacent(spans: Iterable[Span]) -> tuple[Span, ...]:
    """Merge spans that touch and have the same label, as at the border of two blocks."""
    merged: list[Span] = []
    for span in sorted(spans, key=lambda span: (span[2], span.start)):
        if merged and merged[-1].stop >= span.start and merged[-1][2] == span[2]:
            earlier = merged.pop()
            span = span._replace(start=earlier.start, stop=max(earlier.stop, span.stop))
        merged.append(span)
    return tuple(sorted(merged))


def _joined_beats(parts: list[BeatSeries], excluded: Spans) -> BeatSeries:
    """Join the beats of all blocks into one series, without those in the excluded spans.

    A beat at the border of two blocks may be reported by both blocks, and is kept once.
    """
    fs, classes = parts[0].fs, parts[0].classes
    is_new, last_peak = [], -np.inf
    for part in parts:
        is_new.append(part.peaks > last_peak + 2 * BORDER_OVERLAP_S * fs)
        last_peak = part.peaks[-1] if len(part.peaks) else last_peak
    peaks = np.concatenate([part.peaks for part in parts])
    keep = np.concatenate(is_new)
    probabilities = None
    if any(part.probabilities is not None for part in parts):
        probabilities = np.concatenate(
            [
                np.full((len(part.peaks), len(classes)), np.nan)
                if part.probabilities is None
                else part.probabilities
                for part in parts
            ]
        )[keep]
    labels = np.concatenate([part.labels for part in parts])[keep]
    after_gap = np.zeros(len(labels), bool)
    return BeatSeries(fs, peaks[keep], labels, after_gap, classes, probabilities).outside(excluded)
