"""Smoothing by a running mean."""

from dataclasses import dataclass

from ecgpipe.core.parameters import Positive
from ecgpipe.core.types import Signal
from ecgpipe.dsp.windows import odd_length, running_mean


@dataclass(frozen=True)
class MovingAverage:
    """Damp muscle noise with a centred mean (Batista 2014).

    The window is the nearest odd number of samples, so that it adds no delay: 11 at 360 Hz.
    """

    window_s: Positive = 0.028

    def __call__(self, signal: Signal, fs: float) -> Signal:
        return running_mean(signal, odd_length(self.window_s, fs))
