"""Wiener filtering in the stationary wavelet domain (Smital et al. 2013)."""

import numpy as np

from ecgpipe.core.types import Signal
from ecgpipe.dsp.arrays import mirror_padded
from ecgpipe.dsp.stationary import inverse, transform
from ecgpipe.dsp.windows import hopping_median, odd_length

MEDIAN_PER_DEVIATION = 0.6745  # the median absolute value of Gaussian noise with unit variance
PILOT_WAVELET, WIENER_WAVELET = "bior2.2", "bior4.4"
# The padding at each end, in units of 2**levels samples. It exceeds the reach of both transforms.
PADDING_STEPS = 10


def wavelet_wiener(
    signal: Signal, fs: float, lowest_hz: float, threshold: float, noise_window_s: float
) -> Signal:
    """Return the signal with broadband noise removed, as the stage `WaveletWiener` describes.

    Frequencies below about `lowest_hz` pass unchanged.
    """
    levels = max(round(np.log2(fs / 2 / lowest_hz)), 1)
    margin, window = PADDING_STEPS * 2**levels, odd_length(noise_window_s, fs)
    padded = mirror_padded(signal, margin)

    def noise_power(band: Signal) -> Signal:
        return np.square(hopping_median(np.abs(band), window) / MEDIAN_PER_DEVIATION)

    smooth, details = transform(padded, PILOT_WAVELET, levels)
    for band in details:  # garrote thresholding gives a pilot estimate of the clean signal
        band *= _share(np.maximum(band**2 - threshold**2 * noise_power(band), 0), band**2)
    pilot = inverse(smooth, details, PILOT_WAVELET)

    smooth, details = transform(padded, WIENER_WAVELET, levels)
    for band, clean in zip(details, transform(pilot, WIENER_WAVELET, levels)[1], strict=True):
        band *= _share(clean**2, clean**2 + noise_power(band))
    return inverse(smooth, details, WIENER_WAVELET)[margin:-margin]


def _share(part: Signal, whole: Signal) -> Signal:
    return part / np.maximum(whole, np.finfo(np.float64).tiny)
