"""Removal of broadband noise."""

from dataclasses import dataclass

from ecgpipe.core.errors import ConfigError
from ecgpipe.core.parameters import Positive
from ecgpipe.core.types import Signal


@dataclass(frozen=True)
class WaveletWiener:
    """The wavelet Wiener filter of Smital et al. 2013, as used by Smisek et al. 2017.

    A garrote at `threshold` deviations of the noise gives a pilot estimate u. Each coefficient of a
    second transform is then weighted by u² / (u² + noise²). The noise is a running median over
    `noise_window_s`. The original adapts its wavelets and threshold to the noise; ours are fixed.
    """

    lowest_hz: Positive = 10.0
    threshold: Positive = 3.0
    noise_window_s: Positive = 1.0

    def __call__(self, signal: Signal, fs: float) -> Signal:
        from ecgpipe.dsp.wiener import wavelet_wiener

        if not fs / 4096 <= self.lowest_hz < fs / 2:
            raise ConfigError(
                f"lowest_hz={self.lowest_hz:g} must lie between {fs / 4096:.2g} and {fs / 2:g} at "
                f"{fs:g} Hz."
            )
        return wavelet_wiener(signal, fs, self.lowest_hz, self.threshold, self.noise_window_s)
