"""QRS detection by the continuous wavelet transform at one scale."""

from functools import lru_cache

import numpy as np
import pywt

from ecgpipe.core.types import Indices, Matrix, Signal, Slopes
from ecgpipe.dsp.compiled import kernel
from ecgpipe.dsp.qrs import RATE_HZ
from ecgpipe.dsp.qrs.bands import centred
from ecgpipe.dsp.qrs.conditioning import mirrored
from ecgpipe.dsp.qrs.peaks import dominant_peaks
from ecgpipe.dsp.qrs.thresholds import REFRACTORY, beat_level, select

WAVELET = "bior1.5"
PAIR = 11  # slopes: opposite extremes under 112 ms apart


def detect(slopes: Slopes, scale_s: float, threshold: float) -> Indices:
    pairs = paired_extremes(transform(mirrored(slopes), scale_s))
    peaks = dominant_peaks(pairs, REFRACTORY)
    return select(peaks, pairs[peaks] / beat_level(pairs, peaks), threshold, threshold / 2)


def transform(slopes: Slopes, scale_s: float) -> Signal:
    """By parts: the wavelet on the signal is, up to its sign, its integral on the slopes."""
    return centred(slopes, _integrated_wavelet(scale_s))


@lru_cache(maxsize=16)
def _integrated_wavelet(scale_s: float) -> Slopes:
    _, wavelet, _, _, grid = pywt.Wavelet(WAVELET).wavefun(level=8)
    integral = np.cumsum(wavelet) * (grid[1] - grid[0])
    centre, reach = grid[np.abs(integral).argmax()], int(grid[-1] / 2 * scale_s * RATE_HZ)
    at = centre + np.arange(-reach, reach + 1) / (scale_s * RATE_HZ)
    return np.interp(at, grid, integral, left=0, right=0).astype(np.float32)


@kernel
def paired_extremes(wave: Signal) -> Matrix:
    """At each zero crossing between two near extremes, the smaller one's size; elsewhere 0."""
    sizes = np.zeros(len(wave))
    earlier = extreme = crossing = 0  # of the last lobe, of this one, and where they meet
    for i in range(1, len(wave) + 1):
        if i == len(wave) or np.sign(wave[i]) != np.sign(wave[extreme]):
            if crossing and extreme - earlier <= PAIR:
                sizes[crossing] = min(abs(wave[earlier]), abs(wave[extreme]))
            earlier, extreme, crossing = extreme, i, i
        elif abs(wave[i]) > abs(wave[extreme]):
            extreme = i
    return sizes
