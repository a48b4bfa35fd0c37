"""Feeding wfdb's XQRS detector from slopes."""

import numpy as np
from scipy.signal import resample_poly
from wfdb.processing import xqrs_detect

from ecgpipe.core.types import Indices, Slopes
from ecgpipe.dsp.qrs import RATE_HZ
from ecgpipe.dsp.qrs.thresholds import beat_level

UPSAMPLING = 3  # its wavelet has a fixed width in samples, which suits rates near MIT-BIH's
USUAL_SLOPE_MV = 0.5
PAD = RATE_HZ  # it passes over beats at the very ends
PIECE, OVERLAP = 3600 * RATE_HZ, 30 * RATE_HZ  # it keeps many copies of what it is given


def detect(slopes: Slopes) -> Indices:
    found = []
    for start in range(0, len(slopes), PIECE):
        first = max(start - OVERLAP, 0)
        marks = first + _detect_piece(slopes[first : start + PIECE + OVERLAP])
        found.append(marks[(marks >= start) & (marks < start + PIECE)])
    return np.concatenate(found)


def _detect_piece(slopes: Slopes) -> Indices:
    if not slopes.any():
        return np.empty(0, np.int64)
    levels = beat_level(np.abs(slopes), np.arange(0, len(slopes), RATE_HZ))
    scale = USUAL_SLOPE_MV / np.median(levels[levels > levels.max() / 100])
    signal = np.cumsum(np.pad(slopes, PAD), dtype=np.float64) * scale
    signal = resample_poly(signal, UPSAMPLING, 1, padtype="edge")
    with np.errstate(all="ignore"):  # it normalises flat windows while it learns
        found = xqrs_detect(signal, UPSAMPLING * RATE_HZ, verbose=False)
    return np.rint(found / UPSAMPLING).astype(np.int64) - PAD
