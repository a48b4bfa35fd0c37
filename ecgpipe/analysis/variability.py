"""Heart rate and its variability in time (Task Force of the ESC and NASPE 1996)."""

import numpy as np
from numpy.typing import NDArray

from ecgpipe.core.beats import BeatSeries
from ecgpipe.core.types import Signal

INTERVALS = 6  # in a row, for a rate
LEAST_NN = 3
NN_RANGE_S = (0.25, 2.0)


def intervals_s(beats: BeatSeries) -> Signal:
    """The RR interval that ends with each beat. It is NaN after a gap."""
    return np.where(beats.after_gap, np.nan, np.diff(beats.peaks, prepend=0) / beats.fs)


def rates_bpm(rr_s: Signal) -> Signal:
    """Over the intervals up to each beat: NaN where a gap is among them."""
    count = max(min(INTERVALS, len(rr_s) - 1), 1)
    return 60 * count / np.convolve(np.append(rr_s, 0), np.ones(count))[: len(rr_s)]


def heart_rate(rr_s: Signal) -> dict[str, float | None]:
    if not np.isfinite(rr_s).any():
        return dict.fromkeys(("mean", "min", "max"))
    rates = np.append(rates_bpm(rr_s), mean := 60 / np.nanmean(rr_s))
    found = {"mean": mean, "min": np.nanmin(rates), "max": np.nanmax(rates)}
    return {name: round(float(value), 1) for name, value in found.items()}


def variability(rr_s: Signal, sinus: NDArray[np.bool_]) -> dict[str, float | None]:
    """Of the intervals between two beats that are `sinus`."""
    normal = sinus & np.roll(sinus, 1) & (rr_s >= NN_RANGE_S[0]) & (rr_s < NN_RANGE_S[1])
    nn_ms = np.where(normal, 1000 * rr_s, np.nan)
    steps_ms = np.diff(nn_ms)[normal[1:] & normal[:-1]]
    names = ("mean_nn_ms", "sdnn_ms", "rmssd_ms", "pnn50")
    if len(steps_ms) < LEAST_NN:
        return {"nn_intervals": int(normal.sum()), **dict.fromkeys(names)}
    values = (
        round(float(np.nanmean(nn_ms)), 1),
        round(float(np.nanstd(nn_ms, ddof=1)), 1),
        round(float(np.sqrt(np.mean(steps_ms**2))), 1),
        round(float(np.mean(np.abs(steps_ms).round(6) > 50)), 4),
    )
    return {"nn_intervals": int(normal.sum()), **dict(zip(names, values, strict=True))}
