"""Wiener filtering in the stationary wavelet domain (Smital et al. 2013)."""

import numpy as np
import pywt

from ecgpipe.core.types import Signal
from ecgpipe.dsp.windows import hopping_median, odd_length

MEDIAN_PER_DEVIATION = 0.6745  # of the absolute values of Gaussian noise
PILOT_WAVELET, WIENER_WAVELET = "bior2.2", "bior4.4"
MIRRORED = 10  # coarsest steps at each end, which the transform would otherwise wrap round


def wavelet_wiener(
    signal: Signal, fs: float, lowest_hz: float, threshold: float, noise_window_s: float
) -> Signal:
    """Frequencies below about `lowest_hz` pass unchanged."""
    levels = max(round(np.log2(fs / 2 / lowest_hz)), 1)
    margin, window = MIRRORED * 2**levels, odd_length(noise_window_s, fs)
    padded = np.pad(signal, (margin, margin + -len(signal) % 2**levels), "symmetric")

    def transform(values: Signal, wavelet: str) -> list[Signal]:
        return pywt.swt(values, wavelet, levels, trim_approx=True)

    def noise_power(band: Signal) -> Signal:
        return np.square(hopping_median(np.abs(band), window) / MEDIAN_PER_DEVIATION)

    smooth, *details = transform(padded, PILOT_WAVELET)
    garrotted = [
        band * _share(np.maximum(band**2 - threshold**2 * noise_power(band), 0), band**2)
        for band in details
    ]
    pilot = pywt.iswt([smooth, *garrotted], PILOT_WAVELET)

    smooth, *details = transform(padded, WIENER_WAVELET)
    weighted = [
        band * _share(clean**2, clean**2 + noise_power(band))
        for band, clean in zip(details, transform(pilot, WIENER_WAVELET)[1:], strict=True)
    ]
    return pywt.iswt([smooth, *weighted], WIENER_WAVELET)[margin : margin + len(signal)]


def _share(part: Signal, whole: Signal) -> Signal:
    return np.divide(part, whole, out=np.ones_like(whole), where=whole > 0)
