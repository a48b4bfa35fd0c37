"""Coordinates in which the beats of one recording are near each other if they are alike."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ecgpipe.core.beats import BeatSeries, class_holding
from ecgpipe.core.types import Matrix, Signal
from ecgpipe.dsp.beat_waveforms import QRS, TIMES_S, Waveforms

Coordinates = NDArray[np.float32]

P_WAVE = (TIMES_S >= -0.26) & (TIMES_S <= -0.07)
T_WAVE = (TIMES_S > 0.12) & (TIMES_S <= 0.34)
RR_RANGE_S = (0.2, 2.5)
LOCAL_BEATS = 21  # the local RR interval is a mean over this many beats
SAMPLE_BEATS = 4000  # principal components are computed from this many beats
TINY = 1e-6
# The weight of each measure in the timing space and in the shape space. They were set by hand, and
# checked on half 0 of mitdb and svdb, where their exact values mattered little.
WEIGHTS = {
    "rr_to_median": (3.0, 0.45),
    "rr_to_local": (3.0, 0.45),
    "rr_to_previous": (1.5, 0.2),
    "next_rr_to_local": (1.5, 0.45),
    "qrs_shape": (1.0, 1.5),
    "qrs_size": (0.7, 1.3),
    "p_wave": (0.35, 0.07),
    "t_wave": (0.55, 0.9),
    "logit_A": (0.15, 0.05),
    "logit_V": (0.13, 0.13),
    "logit_Q": (0.13, 0.1),
}


def timing_and_shape(beats: BeatSeries, waveforms: Waveforms) -> list[Coordinates]:
    """Return each beat's position in two spaces: one mainly of timing, and one mainly of shape."""
    measures = _intervals(beats) | _waves(waveforms) | _logits(beats)
    return [
        np.column_stack([WEIGHTS[name][space] * x for name, x in measures.items()]).astype("f4")
        for space in (0, 1)
    ]


def _intervals(beats: BeatSeries) -> dict[str, Signal]:
    """Return logarithms of ratios of RR intervals. An unknown interval counts as the median."""
    rr_s = np.diff(beats.peaks, prepend=0) / beats.fs
    median_s = 1.0 if beats.after_gap.all() else np.median(rr_s[~beats.after_gap])
    log_rr = np.log(np.clip(np.where(beats.after_gap, median_s, rr_s), *RR_RANGE_S) / median_s)
    local, padded = ndimage.uniform_filter1d(log_rr, LOCAL_BEATS), np.pad(log_rr, 1, "edge")
    return {
        "rr_to_median": log_rr,
        "rr_to_local": log_rr - local,
        "rr_to_previous": log_rr - padded[:-2],
        "next_rr_to_local": padded[2:] - local,
    }


def _waves(waveforms: Waveforms) -> dict[str, Matrix]:
    """Return the leading principal components of each wave, relative to the typical beat."""
    qrs, p_wave = (
        x - x.mean(axis=1, keepdims=True) for x in (waveforms[:, QRS], waveforms[:, P_WAVE])
    )
    sizes = np.linalg.norm(qrs, axis=1, keepdims=True) + TINY
    typical_size = np.median(sizes)
    # P waves are small, so their unit is their usual scatter. Large deviations are compressed.
    p_scores = _components(p_wave, 4)
    deviations = np.linalg.norm(p_scores, axis=1, keepdims=True) + TINY
    scatter = max(np.median(deviations), 0.01 * typical_size)
    return {
        "qrs_shape": _components(qrs / sizes, 6),
        "qrs_size": np.log(sizes / typical_size),
        "p_wave": p_scores * np.arcsinh(deviations / scatter) / deviations,
        "t_wave": np.clip(_components(waveforms[:, T_WAVE] / typical_size, 3), -100, 100),
    }


def _logits(beats: BeatSeries) -> dict[str, Signal]:
    """Return the model's log odds of each abnormal class against the normal class."""
    if beats.probabilities is None or not (normal := class_holding("N", beats.classes)):
        return {}
    logs = dict(
        zip(beats.classes, np.log(np.nan_to_num(beats.probabilities.T) + 1e-3), strict=True)
    )
    names = {symbol: class_holding(symbol, beats.classes) for symbol in "AVQ"}
    return {f"logit_{symbol}": logs[name] - logs[normal] for symbol, name in names.items() if name}


def _components(rows: Waveforms, count: int) -> Matrix:
    """Return the scores of the rows on their first principal components about the median row."""
    sample = rows[:: len(rows) // SAMPLE_BEATS + 1].astype(np.float64)
    centre = np.median(sample, axis=0)
    directions = np.linalg.eigh((sample - centre).T @ (sample - centre))[1][:, -count:]
    return (rows - centre) @ directions
