"""A rule that finds runs of supraventricular beats by their sudden start and end."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ecgpipe.core.annotations import Annotations
from ecgpipe.core.beats import RUN_BEATS, BeatSeries, own_class
from ecgpipe.core.episode_kinds import AF
from ecgpipe.core.parameters import OpenShare, Positive
from ecgpipe.core.spans import inside
from ecgpipe.core.types import Signal
from ecgpipe.dsp.arrays import sliding_windows
from ecgpipe.stages.rules.labels import bridged, relabelled

CONTEXT_BEATS = 7  # the rate before a run is a median over this many beats
LEAST_CONTEXT_BEATS = 3  # a run needs this many intervals before it
CONDUCTED_SHARE = 0.8  # the least share of a run's beats that are labelled normal or S
# A run of more than SHORT_RUN_BEATS is regular: its median step between intervals is at most
# REGULAR_STEP of an interval. An irregular one is more probably atrial fibrillation.
SHORT_RUN_BEATS, REGULAR_STEP = 12, 0.06
# Where the signal shows only one end of a run, the run needs this many beats and this rate. A
# slower one may be sinus rhythm that gives way to a heart block.
OPEN_RUN_BEATS, OPEN_RUN_BPM = 8, 115
# A run continues over this many other beats, if their intervals are at most this times its own.
LAPSE_BEATS, LAPSE_RATIO = 2, 1.15
MOST_SLOWING = 1.5  # a run has ended once its intervals are this many times its first ones


@dataclass(frozen=True)
class SuddenRuns:
    """Label the normal beats of a fast run that starts and ends suddenly as supraventricular (S).

    A beat model misses most beats of a long run, because they are not early among their neighbours.
    A run starts where the RR interval falls by the share `least_step` within two beats, to a rate
    of `fast_bpm` or more. It lasts until the interval has come halfway back, and counts only if
    that return is sudden too. If the readable signal begins or ends within a run, its one visible
    step must be at least `least_open_step`. Runs are not sought within atrial fibrillation.

    One or two normal beats between S beats are also relabelled if they keep the same rate.
    """

    fast_bpm: Positive = 100.0
    least_step: OpenShare = 0.25
    least_open_step: OpenShare = 0.33

    def revise(self, found: Annotations) -> Annotations:
        """Return the annotations with the beats of these runs relabelled."""
        beats = found.beats
        normal, atrial = (own_class(symbol, beats.classes) for symbol in "NA")
        if normal is None or atrial is None:
            return found
        is_conducted = np.isin(beats.labels, [normal, atrial])
        in_run = np.zeros(len(beats.peaks), bool)
        for part in beats.runs(~inside(beats.peaks, found.spans_of(AF))):
            # Each interval belongs to the beat that ends it.
            later = slice(part.start + 1, part.stop)
            rr_s, conducted = np.diff(beats.peaks[part]) / beats.fs, is_conducted[later]
            # Backwards in time, a sudden end is a sudden start.
            for order in (slice(None), slice(None, None, -1)):
                for run in self._runs(rr_s[order], conducted[order]):
                    in_run[later][order][run] = True
            if len(rr_s):
                in_run[part.start] = in_run[part.start + 1]
        in_run |= _within_runs(beats, in_run | (beats.labels == atrial))
        return relabelled(found, in_run & is_conducted, atrial)

    def _runs(self, rr_s: Signal, conducted: NDArray[np.bool_]) -> Iterator[slice]:
        """Yield the intervals of each run that starts suddenly."""
        if len(rr_s) < LEAST_CONTEXT_BEATS + RUN_BEATS:
            return
        context_s, stop = _context_s(rr_s), 0
        for start in np.flatnonzero(self._starts(rr_s, context_s)).tolist():
            if start < stop:
                continue
            first_s = float(np.median(rr_s[start : start + RUN_BEATS]))
            limit_s = min((first_s + context_s[start]) / 2, MOST_SLOWING * first_s)
            run = slice(start, _run_stop(rr_s, start, limit_s))
            if self._is_run(rr_s, run, context_s[start]) and (
                conducted[run].mean() >= CONDUCTED_SHARE
            ):
                stop = run.stop
                yield run

    def _starts(self, rr_s: Signal, context_s: Signal) -> NDArray[np.bool_]:
        """Return a mask of the intervals with which the rate suddenly becomes fast."""
        windows = sliding_windows(rr_s, RUN_BEATS + 1)
        before, first, second, third = windows.T
        reference_s = np.minimum(before, context_s[1 : len(windows) + 1])
        fast_s = np.minimum((1 - self.least_step) * reference_s, 60 / self.fast_bpm)
        starts = np.zeros(len(rr_s), bool)
        starts[1 : len(windows) + 1] = (first <= (1 - self.least_step / 2) * reference_s) & (
            np.maximum(second, third) <= fast_s
        )
        starts[:LEAST_CONTEXT_BEATS] = False
        return starts

    def _is_run(self, rr_s: Signal, run: slice, context_s: float) -> bool:
        """Return whether intervals that start suddenly are regular, and end as a run does."""
        intervals = rr_s[run]
        typical_s = np.median(intervals)
        if len(intervals) < RUN_BEATS or typical_s > 60 / self.fast_bpm:
            return False
        is_regular = np.median(np.abs(np.diff(intervals))) <= REGULAR_STEP * typical_s
        if run.stop == len(rr_s):
            longest_s = min((1 - self.least_open_step) * context_s, 60 / OPEN_RUN_BPM)
            is_steep = np.median(intervals[:OPEN_RUN_BEATS]) <= longest_s
            return bool(is_regular and is_steep and len(intervals) >= OPEN_RUN_BEATS)
        ends_suddenly = np.median(intervals[-RUN_BEATS:]) <= (1 - self.least_step) * rr_s[run.stop]
        return bool(ends_suddenly and (is_regular or len(intervals) <= SHORT_RUN_BEATS))


def _within_runs(beats: BeatSeries, is_atrial: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Return a mask of the few other beats between S beats at which the rate does not fall."""
    within = np.zeros(len(is_atrial), bool)
    intervals = np.diff(beats.peaks, prepend=0)
    for lapse in beats.runs(bridged(beats, is_atrial, LAPSE_BEATS) & ~is_atrial):
        beside = min(intervals[lapse.start - 1], intervals[lapse.stop])
        within[lapse] = intervals[lapse].max() <= LAPSE_RATIO * beside
    return within


def _context_s(rr_s: Signal) -> Signal:
    """Return the typical interval before each interval.

    It is a median of the means of two successive intervals, so that neither premature beats with
    their pauses nor one missed beat can move it.
    """
    earlier = np.append(rr_s[0], rr_s[:-1])
    pairs = (earlier + np.append(earlier[0], earlier[:-1])) / 2
    return ndimage.median_filter(pairs, CONTEXT_BEATS, mode="reflect", origin=CONTEXT_BEATS // 2)


def _run_stop(rr_s: Signal, start: int, limit_s: float) -> int:
    """Return the first interval after `start` from which the rate is slower than `limit_s` again.

    One slow interval among fast ones, as at a missed beat, does not end a run.
    """
    for k in range(start + 1, len(rr_s)):
        if rr_s[k] > limit_s and (k + 2 >= len(rr_s) or rr_s[k + 1 : k + 3].max() > limit_s):
            return k
    return len(rr_s)
