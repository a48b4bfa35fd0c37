"""Telling faint beats from the P waves and the hiss that remain when the ventricles stop.

The network of `robust` scales its input to the last and next few seconds. That lets it follow a
change of gain, but in asystole it magnifies whatever is left. A change of gain keeps the shape of
the beats, so a faint wave is accepted if it looks like the beats before it. A faint wave of another
shape must be narrow, and stand out from its background.

All times count slopes, of 10 ms each.
"""

import numpy as np
from numpy.typing import NDArray

from ecgpipe.core.types import Indices, Slopes
from ecgpipe.dsp.arrays import zero_padded
from ecgpipe.dsp.compiled import kernel

SHORTEST_PAUSE = 250  # a faint wave between beats closer than this is kept, as an ectopic beat
RECENT = 5  # the number of confident beats that a wave is compared with
FORGOTTEN_AFTER = 6000  # after this long without a confident beat, there is nothing to compare with
FAINT_SHARE = 0.2  # a wave is faint under this share of the second lowest steepness of those beats
# A wave looks like a beat from this correlation on, unless its rise is SAME_RISE times the beat's.
SAME_SHAPE, SAME_RISE = 0.9, 1.25
REACH, MAX_SHIFT = 10, 6  # slopes to each side that form a wave, and the shifts that are tried
BACKGROUND_REACH = 60
MIN_CONTRAST = 8.0  # the steepness of a QRS complex, divided by the median absolute slope around it
MAX_RISE = 2.4  # of a narrow complex; a P wave without noise has 3.5 or more


def are_beats(slopes: Slopes, marks: Indices, confident: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Return whether each mark is no faint wave, compared with both earlier and later beats."""
    padded, at = zero_padded(slopes, BACKGROUND_REACH), marks + BACKGROUND_REACH
    forward = _kept(padded, at, confident)
    backward = _kept(padded, at[::-1].copy(), confident[::-1].copy())
    kept = forward & backward[::-1]
    edges = np.concatenate([[-np.inf], marks[kept], [np.inf]])
    return kept | (np.diff(edges)[np.cumsum(kept)] < SHORTEST_PAUSE)


@kernel
def _kept(slopes: Slopes, marks: Indices, confident: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Return whether each mark is kept, judged by the confident marks before it in the array."""
    kept = np.ones(len(marks), np.bool_)
    recent, sizes, count = np.zeros(RECENT, np.int64), np.zeros(RECENT), 0
    for k, mark in enumerate(marks):
        steepness, rise = _steepness_and_rise(slopes, mark)
        if count and abs(mark - recent[(count - 1) % RECENT]) > FORGOTTEN_AFTER:
            count, sizes[:] = 0, 0
        larger = 0
        for size in sizes:
            larger += int(FAINT_SHARE * size > steepness)
        if larger >= RECENT - 1:
            stands_out = steepness > MIN_CONTRAST * _background(slopes, mark)
            kept[k] = confident[k] and stands_out and rise < MAX_RISE
            for beat in recent[:count]:
                kept[k] |= (
                    rise < SAME_RISE * _steepness_and_rise(slopes, beat)[1]
                    and _correlation(slopes, beat, mark) >= SAME_SHAPE
                )
        if kept[k] and confident[k]:
            recent[count % RECENT], sizes[count % RECENT] = mark, steepness
            count += 1
    return kept


@kernel
def _background(slopes: Slopes, mark: int) -> float:
    """Return the median size of the slopes around a mark.

    `np.median` is not used, because loading a kernel that calls it imports much of Numba.
    """
    ordered = np.empty(2 * BACKGROUND_REACH)
    for count in range(len(ordered)):
        size, place = abs(slopes[mark - BACKGROUND_REACH + count]), count
        while place and ordered[place - 1] > size:
            ordered[place], place = ordered[place - 1], place - 1
        ordered[place] = size
    return (ordered[BACKGROUND_REACH - 1] + ordered[BACKGROUND_REACH]) / 2


@kernel
def _steepness_and_rise(slopes: Slopes, mark: int) -> tuple[float, float]:
    """Return a wave's steepness, and its *rise*: its height divided by its steepness."""
    steepness = level = top = bottom = 0.0
    for at in range(mark - REACH, mark + REACH + 1):
        steepness, level = max(steepness, abs(slopes[at])), level + slopes[at]
        top, bottom = max(top, level), min(bottom, level)
    return steepness, (top - bottom) / steepness


@kernel
def _correlation(slopes: Slopes, first: int, second: int) -> float:
    """Return the highest correlation of two waves, over shifts of the second."""
    best = 0.0
    for at in range(second - MAX_SHIFT, second + MAX_SHIFT + 1):
        product = power = other_power = 0.0
        for k in range(-REACH, REACH + 1):
            value, other = np.float64(slopes[first + k]), np.float64(slopes[at + k])
            product += value * other
            power, other_power = power + value**2, other_power + other**2
        best = max(best, product / (np.sqrt(power * other_power) + 1e-300))
    return best
