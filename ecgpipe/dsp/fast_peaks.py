"""Recognising a heart that beats too fast for the detectors, such as a rodent's."""

import math

import numpy as np

from ecgpipe.core.types import Signal
from ecgpipe.dsp.order_statistics import median, percentile, percentiles
from ecgpipe.dsp.qrs.peaks import dominant_peaks

FASTEST_BPM = 1000
WINDOW_S, WINDOWS = 3.0, 5
MIN_PROMINENCE = 5.0  # of a peak's slope, relative to the median slope; a sine has 1.4
MAX_IRREGULARITY = 0.1  # of most intervals, as a share of the median interval


def rate_above(limit_bpm: float, signal: Signal, fs: float) -> float | None:
    """Return the rate of a signal's sharp and regular peaks if it mostly exceeds a limit."""
    length = min(round(WINDOW_S * fs), len(signal))
    starts = np.unique(np.linspace(0, len(signal) - length, WINDOWS).astype(np.int64))
    rates = [_peak_rate(signal[start : start + length], fs, limit_bpm) for start in starts]
    return bpm if (bpm := float(median(np.array(rates)))) > limit_bpm else None


def _peak_rate(window: Signal, fs: float, least_bpm: float) -> float:
    """Return the peaks per minute, or 0 unless they are sharp and regular.

    The result may also be 0 for a rate far below `least_bpm`.
    """
    lag = max(round(0.004 * fs), 1)
    if len(window) < fs or not np.isfinite(window).all():
        return 0.0
    slopes = np.abs(window[lag:] - window[:-lag])
    middle, high = percentiles(slopes, (50, 99.5))
    height, distance = max(0.4 * high, MIN_PROMINENCE * middle), max(60 * fs / FASTEST_BPM, 1)
    # Most of a fast rhythm's window lies in short intervals. An ordinary ECG stops here.
    waits = np.diff(np.flatnonzero(slopes >= height))
    if waits[waits <= 90 * fs / least_bpm].sum() < 0.35 * len(window):
        return 0.0
    intervals = np.diff(dominant_peaks(slopes * (slopes >= height), math.ceil(distance) - 1))
    if len(intervals) < 4 or intervals.sum() < 0.7 * len(window):
        return 0.0
    typical = median(intervals)
    is_regular = percentile(np.abs(intervals - typical), 80) <= max(MAX_IRREGULARITY * typical, 2)
    return float(60 * fs / typical) if is_regular else 0.0
