"""Centred running statistics. Odd lengths keep them free of delay."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ecgpipe.core.types import Signal

MEDIAN_POINTS = 100


def odd_length(duration_s: float, fs: float) -> int:
    """The odd number of samples nearest to a duration."""
    return 2 * int(duration_s * fs / 2) + 1


def running_median(signal: Signal, length: int) -> Signal:
    longest = 2 * len(signal) - 1  # SciPy's fast 1-D path stops here
    return ndimage.median_filter(signal, size=min(length, longest), mode="reflect")


def hopping_median(signal: Signal, length: int) -> Signal:
    """A running median of 100 points or more, at every quarter of its length, joined by lines."""
    at = np.append(np.arange(0, len(signal) - 1, max(length // 4, 1)), len(signal) - 1)
    padded = np.pad(signal, length // 2, "symmetric")
    windows = sliding_window_view(padded, length)[at, :: max(length // MEDIAN_POINTS, 1)]
    windows.sort()
    return np.interp(np.arange(len(signal)), at, windows[:, windows.shape[1] // 2])


def running_mean(signal: Signal, length: int) -> Signal:
    return ndimage.uniform_filter1d(signal, length, mode="reflect")
