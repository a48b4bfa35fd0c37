"""A rule that finds runs and patterns of ectopic beats, and paced stretches, in beat labels."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge
from numpy.typing import NDArray

from ecgpipe.core.beats import RUN_BEATS, BeatSeries, LabelMap, class_holding, own_class
from ecgpipe.core.episode_kinds import (
    IDIOVENTRICULAR_RHYTHM,
    PACED,
    SUPRAVENTRICULAR_TACHYCARDIA,
    VENTRICULAR_TACHYCARDIA,
    rhythm_labels,
)
from ecgpipe.core.parameters import Positive, Share
from ecgpipe.core.types import Rhythm
from ecgpipe.dsp.gaps import stretches
from ecgpipe.stages.rules.episodes import Episodes
from ecgpipe.stages.rules.pacing import PACED_BEATS, paced_stretches

PACED_PROBABILITY = 0.6  # the least mean probability of Q in a paced stretch


@dataclass(frozen=True)
class BeatRhythms(Episodes):
    """Find the episodes of `episodes` by their clinical definitions, and three further kinds.

    Three or more ventricular (V) beats in a row are ventricular tachycardia if their mean rate is
    at least `fast_bpm`. Otherwise they are an idioventricular rhythm, apart from any three
    successive intervals at that rate. Three or more supraventricular beats at that rate are
    supraventricular tachycardia. A paced stretch needs `paced_beats` paced beats in a row at a
    steady rate, which sets it apart from artefacts.

    If the classifier gives probabilities, those of a V run must add up to three times
    `least_probability`. A short run must therefore be more certain than a long one.
    """

    fast_bpm: Positive = 100.0
    least_probability: Share = 0.7
    paced_beats: Annotated[int, Ge(3)] = PACED_BEATS

    def kinds(self, classes: LabelMap) -> dict[str, str]:
        """Return the kinds of episode that these classes can show."""
        kinds = super().kinds(classes) | rhythm_labels(IDIOVENTRICULAR_RHYTHM)
        kinds |= rhythm_labels(SUPRAVENTRICULAR_TACHYCARDIA) if own_class("A", classes) else {}
        return kinds | (rhythm_labels(PACED) if own_class("/", classes) else {})

    def find(self, beats: BeatSeries) -> list[Rhythm]:
        """Return the episodes of each kind."""
        runs = [
            part
            for run in _long_runs(beats, beats.labels == class_holding("V", beats.classes))
            if _expected_beats(beats, run) >= self.least_probability * RUN_BEATS
            for part in self._ventricular_parts(beats, run)
        ]
        runs += [
            (run, SUPRAVENTRICULAR_TACHYCARDIA)
            for run in _long_runs(beats, beats.labels == own_class("A", beats.classes))
            if self._is_fast(beats, run)
        ]
        runs += [
            (run, PACED)
            for run in paced_stretches(beats, self.paced_beats)
            if _expected_beats(beats, run) >= PACED_PROBABILITY * (run.stop - run.start)
        ]
        patterns = [e for e in super().find(beats) if e.label != VENTRICULAR_TACHYCARDIA]
        return patterns + [beats.episode(run.start, run.stop - 1, kind) for run, kind in runs]

    def _ventricular_parts(self, beats: BeatSeries, run: slice) -> list[tuple[slice, str]]:
        """Return a run of V beats as a tachycardia, or else as its fast and its slow parts."""
        if self._is_fast(beats, run):
            return [(run, VENTRICULAR_TACHYCARDIA)]
        is_short = np.diff(beats.peaks[run]) * self.fast_bpm <= 60 * beats.fs
        is_fast = np.zeros(run.stop - run.start, bool)
        for burst in stretches(is_short):
            if burst.stop - burst.start >= RUN_BEATS:
                is_fast[burst.start : burst.stop + 1] = True
        return [
            (slice(run.start + part.start, run.start + part.stop), kind)
            for mask, kind in (
                (is_fast, VENTRICULAR_TACHYCARDIA),
                (~is_fast, IDIOVENTRICULAR_RHYTHM),
            )
            for part in stretches(mask)
            if part.stop - part.start >= RUN_BEATS
        ]

    def _is_fast(self, beats: BeatSeries, run: slice) -> bool:
        """Return whether the mean rate between a run's first and last beat reaches `fast_bpm`."""
        peaks = beats.peaks[run]
        return bool(60 * beats.fs * (len(peaks) - 1) >= self.fast_bpm * (peaks[-1] - peaks[0]))


def _expected_beats(beats: BeatSeries, run: slice) -> float:
    """Return how many of a run's beats are expected to have the class of its first beat."""
    if beats.probabilities is None:
        return float(run.stop - run.start)
    column = [*beats.classes].index(beats.labels[run.start])
    return float(np.nansum(beats.probabilities[run, column]))


def _long_runs(beats: BeatSeries, marked: NDArray[np.bool_]) -> list[slice]:
    """Return the runs of three or more marked beats."""
    return [run for run in beats.runs(marked) if run.stop - run.start >= RUN_BEATS]
