"""The `adaptive` detector, which runs `fast` and asks the network of `robust` where it is unsure.

`fast` is several times quicker than the network, and nearly as good in a clean signal. `doubt`
finds the intervals in which it may be wrong, and there the network's marks replace its own. The
network keeps no state, so it is right again as soon as an artefact has passed. `faint` then drops
what the network has made of P waves and hiss in asystole.

All times count slopes, of 10 ms each.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ecgpipe.core.types import Indices, Matrix, Slopes, Spans
from ecgpipe.dsp.gaps import stretches
from ecgpipe.dsp.qrs import doubt, faint, network
from ecgpipe.dsp.qrs.fast import NOISE, TIME, FastMethod
from ecgpipe.dsp.qrs.stream import NO_BEATS

WHOLE = 12_500  # the network reads all of a signal up to this long, which takes a few milliseconds
CONTEXT = 150  # the signal to each side of a doubtful span that the network also reads
# In a longer signal, the network's second pass is worth its cost only where noise is heavy: if it
# is above SECOND_PASS_NOISE at this share of the beats.
SECOND_PASS_NOISE, SECOND_PASS_SHARE = 0.5, 0.05
SAME_BEAT = 10  # marks of the two methods that are this close lie in one complex
REFRACTORY_FRAMES = 3  # one frame less than `robust` has, which would miss beats at 300 a minute
REFRACTORY = 16  # a mark of the network must be this far from a beat that is not in doubt
# Beats are copies if this share of them differs from their median by at most this relative amount.
COPY_SHARE, COPY_DIFFERENCE = 0.8, 0.12
COPY_REACH = 15  # slopes to each side of a beat that are compared


class AdaptiveMethod:
    """The `adaptive` detector as a `stream.Method`. It returns all marks at the end."""

    delay = math.inf
    rejects_noise = True

    def __init__(self, fast: FastMethod, threshold: float) -> None:
        self._fast, self._threshold = fast, threshold
        self._beats: list[Matrix] = []

    def push(self, slopes: Slopes) -> Indices:
        self._beats.append(self._fast.beats(slopes))
        return NO_BEATS

    def finish(self, slopes: Slopes) -> Indices:
        self.push(np.zeros(self._fast.delay, np.float32))
        beats = np.concatenate(self._beats)
        beats = beats[slice(*np.searchsorted(beats[:, TIME], [0, len(slopes)]))]
        marks, misplaced = beats[:, TIME].astype(np.int64), doubt.on_flank(beats, slopes)
        is_short = len(slopes) <= WHOLE
        doubtful = doubt.doubtful_intervals(beats, misplaced, slopes) | is_short
        if not doubtful.any():
            return marks
        # Every interval of a short signal is doubtful, so only copied beats are sure there.
        is_sure = _are_copies(slopes, marks) if is_short else ~(doubtful[:-1] & doubtful[1:])
        sure = marks[is_sure]
        noisy = np.count_nonzero(beats[:, NOISE] > SECOND_PASS_NOISE)
        twice = bool(doubtful.all() or noisy > SECOND_PASS_SHARE * len(beats))
        found, probabilities = _network_marks(slopes, marks, doubtful, twice)
        wanted = (probabilities > self._threshold) & doubtful[np.searchsorted(marks, found)]
        found = _snapped(found, marks[~misplaced])
        if len(sure):
            wanted &= np.abs(_nearest(sure, found) - found) >= REFRACTORY
        return _merged(slopes, sure, found[wanted], probabilities[wanted])


def _are_copies(slopes: Slopes, marks: Indices) -> NDArray[np.bool_]:
    """Return a mask of the beats that repeat one shape almost exactly, if most beats do.

    A signal generator makes such beats. The network rejects them if they lack P and T waves.
    """
    if len(marks) < 2:
        return np.zeros(len(marks), bool)
    # Spectra are compared, because a shift by a fraction of a slope does not change them.
    shapes = slopes.take(marks[:, None] + np.arange(-COPY_REACH, COPY_REACH + 1), mode="clip")
    spectra = np.abs(np.fft.rfft(shapes.astype(np.float64)))
    median = np.median(spectra, axis=0)
    differences = np.linalg.norm(spectra - median, axis=1)
    are_copies = differences <= COPY_DIFFERENCE * np.linalg.norm(median)
    return np.asarray(are_copies & (are_copies.mean() >= COPY_SHARE))


def _network_marks(
    slopes: Slopes, marks: Indices, doubtful: NDArray[np.bool_], twice: bool
) -> tuple[Indices, Slopes]:
    """Return the network's candidates around the doubtful intervals, and their probabilities.

    The pieces are joined and read in one call, because a call has a high fixed cost.
    """
    runs, edges = stretches(doubtful), np.concatenate([[0], marks, [len(slopes)]])
    starts = np.maximum(edges[runs.start] - CONTEXT, 0)
    stops = np.minimum(edges[runs.stop] + CONTEXT, len(slopes))
    apart = starts[1:] > stops[:-1]
    pieces = Spans(starts[np.append(True, apart)], stops[np.append(apart, True)])
    joined = np.concatenate([slopes[piece] for piece in pieces])
    found, probabilities = network.candidates(joined, REFRACTORY_FRAMES, twice)
    ends = np.cumsum(pieces.stop - pieces.start)
    return found + (pieces.stop - ends)[np.searchsorted(ends, found, "right")], probabilities


def _merged(slopes: Slopes, sure: Indices, found: Indices, probabilities: Slopes) -> Indices:
    """Return the `sure` marks of `fast` together with the network's, without faint waves."""
    marks, rows = np.unique(np.append(sure, found), return_index=True)
    confident = np.append(np.ones(len(sure), bool), probabilities > network.CONFIDENT)[rows]
    # Only the network's marks can be faint waves, and only their neighbours are needed to tell.
    near, kept = np.zeros(len(marks), bool), np.ones(len(marks), bool)
    around = np.flatnonzero(rows >= len(sure))[:, None] + np.arange(-faint.RECENT, faint.RECENT + 1)
    near[around.clip(0, len(marks) - 1)] = True
    kept[near] = faint.are_beats(slopes, marks[near], confident[near])
    return marks[kept]


def _snapped(marks: Indices, preferred: Indices) -> Indices:
    """Replace each mark by the `preferred` mark in the same complex, if there is one.

    In a wide complex, the mark decides which deflection becomes the R peak.
    """
    if not len(preferred):
        return marks
    nearest = _nearest(preferred, marks)
    return np.where(np.abs(nearest - marks) <= SAME_BEAT, nearest, marks)


def _nearest(marks: Indices, times: Indices) -> Indices:
    """Return the mark nearest to each time."""
    return marks[np.searchsorted((marks[:-1] + marks[1:]) / 2, times)]
