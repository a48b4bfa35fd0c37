"""Band-pass filters that read slopes."""

from functools import lru_cache

import numpy as np

from ecgpipe.core.types import Signal, Slopes
from ecgpipe.dsp.compiled import vector_kernel
from ecgpipe.dsp.qrs import RATE_HZ


def on_slopes(taps: Signal) -> Slopes:
    """The weights that give, from slopes, what taps that sum to zero give from the signal."""
    return np.cumsum(taps[::-1])[::-1].astype(np.float32)


@lru_cache(maxsize=64)
def band_taps(low_hz: float, high_hz: float, length: int) -> Slopes:
    """A centred band-pass of odd length: the difference of two Hann-windowed low-passes."""
    time_s = (np.arange(length) - length // 2) / RATE_HZ
    wide, narrow = (
        np.sinc(2 * hz * time_s) * np.hanning(length + 2)[1:-1] for hz in (high_hz, low_hz)
    )
    return on_slopes(wide / wide.sum() - narrow / narrow.sum())


def centred(slopes: Slopes, taps: Slopes) -> Signal:
    """An output for each slope, with the signal holding its level beyond both ends."""
    padded = np.zeros(len(slopes) + len(taps) - 1, np.float32)
    padded[len(taps) // 2 :][: len(slopes)] = slopes
    return correlate(padded, taps).astype(np.float64)


@vector_kernel
def correlate(values: Slopes, taps: Slopes) -> Slopes:
    """`numpy.correlate` in its valid mode. An output does not depend on where it lies."""
    out = np.zeros(max(len(values) - len(taps) + 1, 0), np.float32)
    for start in range(0, len(out), 1024):  # tiles that stay in the first-level cache
        tile = out[start : start + 1024]
        for k in range(len(taps)):
            shifted, tap = values[start + k :], taps[k]
            for i in range(len(tile)):
                tile[i] += tap * shifted[i]
    return out
