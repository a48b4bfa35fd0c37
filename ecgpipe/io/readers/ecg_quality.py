"""Judging how much of a signal looks like an ECG, in order to choose among a file's channels.

A window looks like an ECG if it has narrow complexes that stand out, resemble each other, and both
rise and fall steeply. Fibrillation therefore does not.
"""

import numpy as np

from ecgpipe.core.types import Signal

WINDOW_S, WINDOWS, SHORTEST_S = 8.0, 20, 2.0
SLOPE_FS = 100  # the signal is judged by its slopes at this rate
REACH = 10  # a complex is this many slopes to each side of its centre
SPACING = 20  # complexes are at least this many slopes apart
MIN_BPM = 22
MIN_PROMINENCE = 3.0  # a complex's RMS slope, relative to that of the quietest third of the window
MIN_CORRELATION = 0.85
MIN_SYMMETRY = 0.3  # the ratio of the steepest fall to the steepest rise, or the reverse
MIN_SHARP_HZ = 8.0  # the mean frequency of the slopes of a pulse wave or a pressure is lower
MIRRORED = -0.9  # a monitor marks breaths with spikes that are each other's mirror image
MIN_LEVELS = 16  # a marker or a counter takes at most this many values


def ecg_share(signal: Signal, fs: float) -> float | None:
    """Return the share of some windows that look like an ECG, or None for too short a signal."""
    if len(signal) < SHORTEST_S * fs:
        return None
    length = min(round(WINDOW_S * fs), len(signal))
    starts = np.linspace(0, len(signal) - length, min(len(signal) // length, WINDOWS)).astype(int)
    return float(np.mean([_is_ecg(signal[start : start + length], fs) for start in starts]))


def _is_ecg(window: Signal, fs: float) -> bool:
    known = np.isfinite(window)
    if known.mean() < 0.5 or len(np.unique(window[known])) <= MIN_LEVELS:
        return False
    rows = np.arange(len(window))
    slopes = _slopes(np.interp(rows, rows[known], window[known]), fs)
    energy = np.convolve(slopes**2, np.hanning(REACH), "same")
    highest = np.lib.stride_tricks.sliding_window_view(np.pad(energy, SPACING), 2 * SPACING + 1)
    peaks = np.flatnonzero(energy == highest.max(axis=1))
    least = max(round(MIN_BPM / 60 * len(window) / fs), 2)
    if len(peaks) < least:
        return False
    peaks = peaks[energy[peaks] >= 0.3 * np.sort(energy[peaks])[-least]]
    if np.median(energy[peaks]) < MIN_PROMINENCE**2 * np.percentile(energy, 33):
        return False
    # Each complex is compared with every other one, at shifts of up to two slopes.
    padded, offsets = np.pad(slopes, REACH + 2), np.arange(2 * REACH + 1)
    shifted = padded[peaks[:, None, None] + np.arange(5)[:, None] + offsets]
    shifted /= np.linalg.norm(shifted, axis=2, keepdims=True) + 1e-300
    complexes = shifted[:, 2]
    correlation = np.einsum("at,bst->abs", complexes, shifted).max(axis=2) - np.eye(len(peaks))
    rise, fall = complexes.max(axis=1), -complexes.min(axis=1)
    change = np.linalg.norm(np.diff(complexes), axis=1)
    return bool(
        np.median((complexes @ complexes.T).min(axis=1)) > MIRRORED
        and np.median(correlation.max(axis=1)) >= MIN_CORRELATION
        and np.median(np.minimum(rise, fall) / np.maximum(rise, fall)) >= MIN_SYMMETRY
        and np.median(change) * SLOPE_FS / (2 * np.pi) >= MIN_SHARP_HZ
    )


def _slopes(window: Signal, fs: float) -> Signal:
    """Return the slopes at `SLOPE_FS`, after running means that remove hum of 50 and 60 Hz."""
    times = np.arange(len(window) + 1) / fs
    for width_s, rate in ((1 / 60, fs), (1 / 50, SLOPE_FS)):
        sums = np.append(0, np.cumsum(window - window.mean()))
        starts = np.arange(0, times[-1] - width_s, 1 / rate)
        window = np.interp(starts + width_s, times, sums) - np.interp(starts, times, sums)
        times = np.arange(len(window) + 1) / rate
    return np.diff(window) - np.median(np.diff(window))
