"""Designing and applying FIR filters without `scipy.signal`, which takes a second to import."""

from functools import lru_cache

import numpy as np

from ecgpipe.core.types import Signal
from ecgpipe.dsp.arrays import sliding_windows

BATCH = 2**15  # samples that are transformed at a time, which fit the processor's cache


@lru_cache(maxsize=16)
def lowpass_taps(length: int, cutoff_hz: float, fs: float) -> Signal:
    """Return a Hamming-windowed sinc with a gain of 1 at 0 Hz, as `scipy.signal.firwin` does."""
    taps = np.sinc(2 * cutoff_hz / fs * (np.arange(length) - (length - 1) / 2)) * np.hamming(length)
    return taps / taps.sum()


def convolved(signal: Signal, taps: Signal) -> Signal:
    """Return the convolution wherever the taps lie wholly inside the signal, by overlap-save."""
    count, length = len(signal) - len(taps) + 1, 2 ** (6 * len(taps)).bit_length()
    step, response = length - len(taps) + 1, np.fft.rfft(taps, length)
    result = np.empty((-(-count // step), step))
    padded = np.concatenate([signal, np.zeros(result.size - count)])
    pieces, rows = sliding_windows(padded, length)[::step], BATCH // length + 1
    for first in range(0, len(pieces), rows):
        spectra = np.fft.rfft(pieces[first : first + rows]) * response
        result[first : first + rows] = np.fft.irfft(spectra)[:, len(taps) - 1 :]
    return result.ravel()[:count]
