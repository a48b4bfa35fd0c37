"""FIR low-pass filter."""

from dataclasses import dataclass

from ecgpipe.core.errors import ConfigError
from ecgpipe.core.parameters import Positive
from ecgpipe.core.types import Signal
from ecgpipe.dsp.arrays import mirror_padded
from ecgpipe.dsp.fir import convolved, lowpass_taps
from ecgpipe.dsp.windows import odd_length


@dataclass(frozen=True)
class Lowpass:
    """Remove high frequencies with a centred, linear-phase FIR filter (Batista 2014).

    The paper gives only the cutoff. We use a Hamming window of 0.3 s, which puts 50 Hz mains hum in
    the stop band of a 40 Hz filter.

    Parameters
    ----------
    cutoff_hz
        The frequency at which the amplitude is halved.
    length_s
        The length of the filter, in seconds. A longer filter has a narrower transition band.
    """

    cutoff_hz: Positive = 40.0
    length_s: Positive = 0.3

    def __call__(self, signal: Signal, fs: float) -> Signal:
        if self.cutoff_hz >= fs / 2:
            raise ConfigError(
                f"cutoff_hz={self.cutoff_hz:g} must be below half the sampling rate, {fs / 2:g} Hz."
            )
        taps = lowpass_taps(odd_length(self.length_s, fs), self.cutoff_hz, fs)
        return convolved(mirror_padded(signal, len(taps) // 2), taps)
