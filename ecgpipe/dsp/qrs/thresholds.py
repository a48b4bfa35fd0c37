"""The adaptive threshold of the phasor, wavelet and S-transform detectors."""

import numpy as np
from scipy import ndimage

from ecgpipe.core.types import Indices, Signal
from ecgpipe.dsp.compiled import kernel

# Times are in slopes, of 10 ms each.
BLOCK = 50
BEAT_BLOCKS = 3  # hold a beat at 40 a minute
LEVEL_BLOCKS = 21
FAINTEST = 0.1  # of the largest value within 2 s: the level, where ECG starts or ends
REFRACTORY = 20
T_WAVE = 36
SEARCH_BACK_RR = 1.5


def beat_level(envelope: Signal, at: Indices) -> Signal:
    """The usual height of beats around these positions: a running median of running maxima."""
    tops = np.maximum.reduceat(envelope, np.arange(0, len(envelope), BLOCK))
    usual = ndimage.maximum_filter1d(tops, BEAT_BLOCKS, mode="nearest")
    padded = np.pad(usual, LEVEL_BLOCKS // 2, "symmetric")
    usual = ndimage.median_filter(padded, LEVEL_BLOCKS)[LEVEL_BLOCKS // 2 : -(LEVEL_BLOCKS // 2)]
    floor = FAINTEST * ndimage.maximum_filter1d(tops, 9, mode="nearest")
    return np.maximum(usual, floor)[at // BLOCK]


@kernel
def select(times: Indices, heights: Signal, first: float, second: float) -> Indices:
    """The peaks above `first`, and in an interval that is too long the largest above `second`.

    A peak within 360 ms of a beat of twice its height is that beat's P or T wave.
    """
    chosen, count = np.empty(len(times), np.int64), 0
    usual, last, spare, k = 100.0, -1, -1, 0
    while k < len(times):
        since = times[k] - times[last] if last >= 0 else np.inf
        if spare >= 0 and since > SEARCH_BACK_RR * usual:
            k, since = spare, times[spare] - times[last]
        else:
            after = since < T_WAVE and heights[last] > 2 * heights[k]
            ahead = min(k + 1, len(times) - 1)
            before = times[ahead] - times[k] < T_WAVE and heights[ahead] > 2 * heights[k]
            if after or before or heights[k] <= first:
                eligible = T_WAVE <= since < np.inf and not before and heights[k] > second
                if eligible and (spare < 0 or heights[k] > heights[spare]):
                    spare = k
                k += 1
                continue
        usual += (min(since, 2 * usual) - usual) / 8
        chosen[count], last, spare = times[k], k, -1
        count, k = count + 1, k + 1
    return chosen[:count]
