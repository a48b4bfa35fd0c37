"""Baseline removal by running medians."""

from dataclasses import dataclass

from ecgpipe.core.errors import ConfigError
from ecgpipe.core.parameters import Positive
from ecgpipe.core.types import Signal
from ecgpipe.dsp.windows import odd_length, running_median


@dataclass(frozen=True)
class DoubleMedian:
    """Subtract the baseline that two running medians in a row leave (Batista 2014).

    The shorter window wipes out QRS complexes and P waves, and the longer one T waves.
    """

    first_s: Positive = 0.2
    second_s: Positive = 0.3

    def __call__(self, signal: Signal, fs: float) -> Signal:
        lengths = odd_length(self.first_s, fs), odd_length(self.second_s, fs)
        if max(lengths) == 1:
            raise ConfigError(f"At {fs:g} Hz both windows are one sample, which leaves no signal.")
        return signal - running_median(running_median(signal, lengths[0]), lengths[1])
