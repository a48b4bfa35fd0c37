"""Centred running statistics. Odd lengths keep them free of delay."""

from scipy import ndimage

from ecgpipe.core.types import Signal


def odd_length(duration_s: float, fs: float) -> int:
    """The odd number of samples nearest to a duration."""
    return 2 * int(duration_s * fs / 2) + 1


def running_median(signal: Signal, length: int) -> Signal:
    longest = 2 * len(signal) - 1  # SciPy's fast 1-D path stops here
    return ndimage.median_filter(signal, size=min(length, longest), mode="reflect")


def running_mean(signal: Signal, length: int) -> Signal:
    return ndimage.uniform_filter1d(signal, length, mode="reflect")
