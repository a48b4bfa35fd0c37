"""Centred running statistics. Windows of odd length add no delay."""

import numpy as np
from scipy import ndimage

from ecgpipe.core.types import Signal
from ecgpipe.dsp.arrays import mirror_padded, sliding_windows

LONGEST_SEARCHED = 640  # for a longer window, SciPy's running median is quicker than ours
MEDIAN_POINTS = 100  # `hopping_median` thins a long window, but to no fewer samples than this


def odd_length(duration_s: float, fs: float) -> int:
    """Return the odd number of samples nearest to a duration."""
    return 2 * int(duration_s * fs / 2) + 1


def running_median(signal: Signal, length: int) -> Signal:
    """Return the centred running median over `length` samples, with the ends mirrored."""
    longest = 2 * len(signal) - 1  # SciPy's fast 1-D algorithm takes no longer window
    if length <= min(longest, LONGEST_SEARCHED) and length % 2 and np.isfinite(signal).all():
        from ecgpipe.dsp.sliding_rank import sliding_rank  # a cached run need not import Numba

        return sliding_rank(np.require(signal, np.float64, ["C", "W"]), length // 2, length // 2)
    return ndimage.median_filter(signal, size=min(length, longest), mode="reflect")


def hopping_median(signal: Signal, length: int) -> Signal:
    """Return a quick approximation of the running median over `length` samples.

    The median is computed only every `length // 4` samples, and is interpolated linearly in
    between. A long window is subsampled, but to no fewer than `MEDIAN_POINTS` samples.
    """
    at = np.append(np.arange(0, len(signal) - 1, max(length // 4, 1)), len(signal) - 1)
    padded = mirror_padded(signal, length // 2)
    windows = sliding_windows(padded, length)[:, :: max(length // MEDIAN_POINTS, 1)][at]
    windows.sort()
    return np.interp(np.arange(float(len(signal))), at, windows[:, windows.shape[1] // 2])


def running_mean(signal: Signal, length: int) -> Signal:
    """Return the centred running mean over `length` samples, with the ends mirrored."""
    return ndimage.uniform_filter1d(signal, length, mode="reflect")
