"""The stationary wavelet transform, several times as fast as PyWavelets', whose filters it uses.

Beyond its ends a signal counts as zero, so results are exact only a filter's reach inside them.
"""

import numpy as np
import pywt

from ecgpipe.core.types import Signal
from ecgpipe.dsp.compiled import kernel


def transform(signal: Signal, wavelet: str, levels: int) -> tuple[Signal, list[Signal]]:
    """The last approximation, and the details from the finest on."""
    low, high, _, _ = map(np.array, pywt.Wavelet(wavelet).filter_bank)
    details = []
    for level in range(levels):
        details.append(_convolved(signal, high, 2**level, len(low) // 2))
        signal = _convolved(signal, low, 2**level, len(low) // 2)
    return signal, details


def inverse(smooth: Signal, details: list[Signal], wavelet: str) -> Signal:
    _, _, low, high = (np.array(taps) / 2 for taps in pywt.Wavelet(wavelet).filter_bank)
    for level, detail in reversed(list(enumerate(details))):
        smooth = _convolved(smooth, low, 2**level, len(low) // 2 - 1)
        smooth += _convolved(detail, high, 2**level, len(low) // 2 - 1)
    return smooth


@kernel
def _convolved(signal: Signal, taps: Signal, step: int, centre: int) -> Signal:
    """With the taps `step` apart, and tap number `centre` on the sample itself."""
    result = np.zeros(len(signal))
    for k, tap in enumerate(taps):
        ahead = (centre - k) * step
        source, target = signal[max(ahead, 0) :], result[max(-ahead, 0) :]
        for i in range(min(len(source), len(target))):
            target[i] += tap * source[i]
    return result
