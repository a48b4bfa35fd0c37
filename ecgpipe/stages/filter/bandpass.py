"""Band-pass filter from running means."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ecgpipe.core.errors import ConfigError
from ecgpipe.core.parameters import Positive
from ecgpipe.core.types import Signal

# Cycles in a running mean at which two in a row, and the signal less one, are 3 dB down.
LOW_PASS_CYCLES, HIGH_PASS_CYCLES = 0.319, 0.755


@dataclass(frozen=True)
class Bandpass:
    """Pan and Tompkins' cascade of a low-pass and a high-pass, as used by Luz and Mora Colque.

    The low-pass is two running means, and the high-pass subtracts a third. The original's are
    recursive and fixed for 200 Hz. These are centred, and each part is 3 dB down at its edge.
    """

    low_hz: Positive = 5.0
    high_hz: Positive = 12.0

    def __post_init__(self) -> None:
        if self.low_hz >= self.high_hz:
            raise ConfigError(f"low_hz={self.low_hz:g} must be below high_hz={self.high_hz:g}.")

    def __call__(self, signal: Signal, fs: float) -> Signal:
        short, long = LOW_PASS_CYCLES * fs / self.high_hz, HIGH_PASS_CYCLES * fs / self.low_hz
        if short <= 1:
            raise ConfigError(
                f"high_hz={self.high_hz:g} must be below {LOW_PASS_CYCLES * fs:g} at {fs:g} Hz."
            )
        smooth = _running_mean(_running_mean(signal, short), short)
        return smooth - _running_mean(smooth, long)


def _running_mean(signal: Signal, length: float) -> Signal:
    """Over a length that need not be whole: a blend of the odd ones to each side of it."""
    inner = 2 * int((length - 1) / 2) + 1
    share = (length - inner) / 2
    sums = [size * ndimage.uniform_filter1d(signal, size) for size in (inner, inner + 2)]
    return np.asarray((1 - share) * sums[0] + share * sums[1]) / length
