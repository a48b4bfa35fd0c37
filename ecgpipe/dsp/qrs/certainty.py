"""Telling which detected beats are certainly heartbeats, from their shapes.

Heartbeats repeat, even ectopic ones, so a beat among beats that closely resemble their neighbours
is *clean*. Any other beat is still certain if it fits a template of the clean beats, or if the
network of `robust` is sure of it. All times count slopes, of 10 ms each.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ecgpipe.core.types import Signal, Slopes
from ecgpipe.dsp.arrays import zero_padded
from ecgpipe.dsp.compiled import vector_kernel
from ecgpipe.dsp.qrs import network, templates

REACH = 25  # slopes to each side of a beat that are compared
PADDED_LENGTH = 64  # twice the reach, rounded up to suit vector instructions
NEIGHBOURS = 8  # beats to each side among which a similar beat is sought
SMOOTHING = np.array([0.25, 0.5, 0.25], np.float32)

# A beat is clean if the median over so many beats of their best correlations reaches a limit.
# Motion artefacts resemble each other too, but hardly do once the slopes are sharpened. A wide
# complex has little left after sharpening, and may instead pass the higher limit for smooth slopes.
MEDIAN_BEATS, CLEAN_SHARP, CLEAN_SMOOTH = 7, 0.9, 0.97
# A beat with no neighbour this similar is certain only if it fits a template.
ALIKE_SHARP, ALIKE_SMOOTH = 0.6, 0.85

TEMPLATE_BEATS = 200  # the most clean beats from which the templates are made
FIT_CORRELATION, FIT_SIZE = 0.82, 0.4  # the least correlation and relative amplitude of a fit
SURE = 0.99  # the network's probability from which it is sure
SAME_BEAT, CONTEXT = 10, 200  # the reach of a complex, and of the signal that the network reads


def certain_beats(slopes: Slopes, times: Signal) -> NDArray[np.bool_]:
    """Return whether each of the beats at these fractional times is certainly a heartbeat."""
    sharp, smooth = (
        _best_correlations(np.convolve(slopes, taps, "same"), times)
        for taps in (templates.SHARPENING, SMOOTHING)
    )
    clean = (_median(sharp) >= CLEAN_SHARP) | (_median(smooth) >= CLEAN_SMOOTH)
    certain = clean & (np.maximum(sharp, smooth) >= CLEAN_SHARP)
    if clean.all():
        return certain
    # The other beats are examined in one signal, which is joined from their surroundings.
    at = np.rint(times[~clean]).astype(np.int64).clip(0, len(slopes) - 1)
    chosen = np.zeros(len(slopes), bool)
    chosen[at] = True
    chosen = ndimage.maximum_filter1d(chosen, 2 * CONTEXT + 1)
    joined, at = slopes[chosen], np.cumsum(chosen)[at] - 1
    marks, probabilities = network.candidates(joined)
    sure = np.zeros(len(joined), bool)
    sure[marks[probabilities >= SURE]] = True
    examples = times[certain][:: np.count_nonzero(certain) // TEMPLATE_BEATS + 1]
    fit = templates.template_fit(joined, templates.beat_templates(slopes, examples))
    fits = (fit[0] >= FIT_CORRELATION**2) & (fit[1] >= FIT_SIZE * fit[0])
    alike = (sharp >= ALIKE_SHARP) | (smooth >= ALIKE_SMOOTH)
    certain[~clean] = _near(fits)[at] | (_near(sure)[at] & alike[~clean])
    return certain


def _median(values: Signal) -> Signal:
    return ndimage.median_filter(values, min(MEDIAN_BEATS, len(values)), mode="mirror")


def _near(flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return ndimage.maximum_filter1d(flags, 2 * SAME_BEAT + 1)


def _best_correlations(slopes: Slopes, times: Signal) -> Signal:
    """Return each beat's highest correlation with a nearby beat, aligned to half a slope."""
    margin = REACH + 2
    padded = zero_padded(slopes, margin + 1)
    halfway = np.convolve(padded, templates.HALFWAY)[3:-2]
    centres = np.rint(2 * (times.clip(0, len(slopes) - 1) + margin)).astype(np.int64)
    return _correlate_neighbours(np.stack([padded, halfway]), centres)


@vector_kernel
def _correlate_neighbours(phases: Slopes, centres: NDArray[np.int64]) -> Signal:
    """Do the work of `_best_correlations`. `centres` count half slopes: one of each phase."""
    best = np.zeros(len(centres))
    shapes = np.zeros((len(centres), 5, PADDED_LENGTH), np.float32)  # five shifts of each beat
    for k, centre in enumerate(centres):
        for shift in range(5):
            first, phase = divmod(centre + shift - 2, 2)
            shape, power = phases[phase, first - REACH : first + REACH], 1e-300
            for i in range(2 * REACH):
                power += np.float64(shape[i]) ** 2
            scale = 1 / np.sqrt(power)
            for i in range(2 * REACH):
                shapes[k, shift, i] = shape[i] * scale
        for other in range(max(k - NEIGHBOURS, 0), k):
            for shift in range(5):
                product = np.float32(0)
                for i in range(PADDED_LENGTH):
                    product += shapes[k, 2, i] * shapes[other, shift, i]
                best[k], best[other] = max(best[k], product), max(best[other], product)
    return best
