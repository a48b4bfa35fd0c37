"""Global features of the waves around the QRS complex."""

import numpy as np
import pywt
from scipy import ndimage

from ecgpipe.core.types import Matrix, Signal
from ecgpipe.stages.features.smisek.excerpt import RATE_HZ, Excerpt, whole
from ecgpipe.stages.features.smisek.statistics import (
    TINY,
    Columns,
    deviation,
    entropy,
    finite,
    mean,
    median,
    median_row,
    quantiles,
    unit_rows,
)

PQ_S = 64 / RATE_HZ  # a multiple of 2 ** LEVELS points
LEVELS = 5
BANDS = (f"a{LEVELS}", *(f"d{level}" for level in range(LEVELS, 0, -1)))
SMOOTHING_S = 0.008
ISOELECTRIC_S = 0.02  # before QRS onset
ST_S = (0.06, 0.08)  # after QRS offset
AFTER_S = 0.56  # from QRS onset, for the T wave


def pq_intervals(excerpt: Excerpt) -> Matrix:
    """The signal before each QRS onset, less its straight trend."""
    windows = excerpt.windows(excerpt.usual_onset_s - PQ_S, excerpt.usual_onset_s)
    slope = unit_rows(np.arange(windows.shape[1], dtype=np.float64))
    return windows - windows.mean(axis=1, keepdims=True) - np.outer(windows @ slope, slope)


def wavelet(excerpt: Excerpt) -> Columns:
    """Relative wavelet energy of the PQ intervals, and of their median."""
    intervals = whole(pq_intervals(excerpt))
    rows = np.vstack([intervals, median_row(intervals)])
    energy = np.square(pywt.swt(rows, "db2", LEVELS, trim_approx=True, norm=True)).sum(axis=2).T
    shares = energy / (energy.sum(axis=1, keepdims=True) + TINY**2)
    found = {
        "mean": np.array([mean(band) for band in shares[:-1].T]),
        "std": np.array([deviation(band) for band in shares[:-1].T]),
        "median": median_row(shares[:-1]),
        "averaged": shares[-1],
    }
    return {
        f"{band}_{name}": share
        for name, values in found.items()
        for band, share in zip(BANDS, values, strict=True)
    } | {"entropy": entropy(found["mean"])}


def atrial(excerpt: Excerpt) -> Columns:
    """Whether a P wave keeps its place before the usual beats."""
    intervals = whole(pq_intervals(excerpt)[excerpt.usual])
    intervals = ndimage.gaussian_filter1d(intervals, SMOOTHING_S * RATE_HZ, axis=1)
    average = median_row(intervals)
    late = slice(round(0.25 * len(average)), None)  # in a fast rhythm, the rest is T wave
    residue = median(np.sqrt(np.square(intervals - average).mean(axis=1)))
    fits = unit_rows(intervals[:, late]) @ unit_rows(average[late])
    top = int(np.argmax(average[late])) + late.start
    known = average[0] * 0  # NaN without beats
    low, middle = quantiles(fits, [0.15, 0.5])
    return {
        "height_mv": average[top],
        "depth_mv": -average[late].min(),
        "relative_height": np.ptp(average[late]) / excerpt.height_mv,
        "steepest_mv": np.abs(np.diff(average[late])).max(),
        "lead_s": PQ_S - top / RATE_HZ + known,
        "early_lead_s": PQ_S - np.argmax(average) / RATE_HZ + known,
        "lead_scatter_s": median(np.abs(intervals[:, late].argmax(axis=1) + late.start - top))
        / RATE_HZ,
        "width_s": np.sum(average[late] > average[top] / 2) / RATE_HZ + known,
        "residue_mv": residue,
        "over_residue": deviation(average[late]) / (residue + 0.001),
        "likeness_median": middle,
        "likeness_low": low,
        "likeness_mean": mean(fits),
    }


def _usual_beat(excerpt: Excerpt) -> tuple[Signal, int]:
    """The median of the usual beats from QRS onset, against the level before it; and QRS offset."""
    onset_s, before = excerpt.usual_onset_s, round(ISOELECTRIC_S * RATE_HZ)
    windows = whole(excerpt.windows(onset_s - ISOELECTRIC_S, onset_s + AFTER_S)[excerpt.usual])
    beat = median_row(windows - windows[:, :before].mean(axis=1, keepdims=True))[before:]
    width_s = median(excerpt.widths_s[excerpt.usual]) if len(windows) else 0
    return beat, round(np.clip(width_s, 0.04, 0.24) * RATE_HZ)


def st_level_mv(excerpt: Excerpt) -> float:
    """Of the usual beat, 60 to 80 ms after its QRS offset. Depression is negative."""
    beat, offset = _usual_beat(excerpt)
    return mean(beat[offset:][round(ST_S[0] * RATE_HZ) : round(ST_S[1] * RATE_HZ)])


def ventricular(excerpt: Excerpt) -> Columns:
    """The usual beat's QRS complex, ST segment and T wave."""
    beat, offset = _usual_beat(excerpt)
    rr_s, known = median(finite(excerpt.rr_s)), beat[0] * 0
    qrs, slopes = beat[:offset], np.abs(np.diff(beat[: round(0.2 * RATE_HZ)]))
    height, first = np.ptp(qrs) + TINY, offset + round(0.04 * RATE_HZ)
    t_wave = beat[first : max(round(0.55 * np.sqrt(np.nan_to_num(rr_s)) * RATE_HZ), first + 1)]
    t_peak = int(np.argmax(np.abs(t_wave)))
    travelled = np.cumsum(slopes**2) / (np.sum(slopes**2) + TINY**2)
    return {
        "width_s": median(excerpt.widths_s[excerpt.usual]),
        "wide": np.tanh((median(excerpt.widths_s[excerpt.usual]) - 0.12) / 0.015),
        "steep_width_s": np.sum((travelled > 0.02) & (travelled < 0.98)) / RATE_HZ + known,
        "half_width_s": np.sum(np.abs(qrs) > np.abs(qrs).max() / 2) / RATE_HZ + known,
        "rise_s": np.argmax(qrs) / RATE_HZ + known,
        "height_mv": height,
        "s_share": -qrs.min() / height,
        "steepness": slopes.max() / height,
        "area_s": np.abs(qrs).sum() / height / RATE_HZ,
        "j_point": beat[offset] / height,
        "st_mv": st_level_mv(excerpt),
        "t_mv": t_wave[t_peak],
        "t_share": t_wave[t_peak] / height,
        "t_depth": -t_wave.min() / height,
        "t_peak_corrected_s": (first + t_peak) / RATE_HZ / np.sqrt(rr_s) + known,
    }
