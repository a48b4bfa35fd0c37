"""Repairing wild samples, such as a converter's first sample or a corrupted byte."""

import numpy as np

from ecgpipe.core.types import Signal
from ecgpipe.dsp.arrays import sliding_windows

# The signal's range is measured in windows of this length, most of which hold a beat.
WINDOW_S = 2.0
NEIGHBOURS = 3  # the typical range is the median over this many windows to each side
WILD_S = 0.012  # the longest run of wild samples


def without_wild_samples(signal: Signal, fs: float, ratio: float) -> Signal:
    """Return the signal with its wild samples interpolated. It is copied only if it has any.

    A sample is wild if it lies further from the running median than `ratio` times the signal's
    range. The signal is cut into windows of `WINDOW_S`, and the range is the larger of two
    peak-to-peak values. The first is the median over the sample's window and `NEIGHBOURS` windows
    to each side, which protects regular pacing spikes. The second is that of the running median
    within the window, which protects a lone beat.
    """
    reach = max(round(WILD_S * fs), 1)
    if len(signal) <= 4 * reach:
        return signal
    length = min(round(WINDOW_S * fs), len(signal) // 3)
    starts = np.arange(0, len(signal) - length + 1, length)
    stops = np.append(starts[1:], len(signal))
    ranges = np.maximum.reduceat(signal, starts) - np.minimum.reduceat(signal, starts)
    around = sliding_windows(np.pad(ranges, NEIGHBOURS, "wrap"), 2 * NEIGHBOURS + 1)
    typical, repaired = np.median(around, axis=1), signal
    for k in np.flatnonzero(ranges > ratio * typical):
        at = np.arange(starts[k], stops[k])
        first = (at - reach).clip(0, len(signal) - 2 * reach - 1)
        medians = np.median(sliding_windows(signal, 2 * reach + 1)[first], axis=1)
        limit = ratio * max(typical[k], np.ptp(medians))
        wild = np.abs(signal[at] - medians) > limit
        if limit > 0 and wild.any():
            repaired = signal.copy() if repaired is signal else repaired
            repaired[at[wild]] = np.interp(at[wild], at[~wild], signal[at[~wild]])
    return repaired
