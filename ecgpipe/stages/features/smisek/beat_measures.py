"""What the two local classifiers read of each beat."""

import numpy as np
from scipy import ndimage

from ecgpipe.core.types import Matrix, Signal
from ecgpipe.dsp.teager import teager_kaiser
from ecgpipe.stages.features.smisek.ectopy import relative_intervals
from ecgpipe.stages.features.smisek.excerpt import RATE_HZ, Excerpt
from ecgpipe.stages.features.smisek.statistics import TINY, finite, median, unit_rows
from ecgpipe.stages.features.smisek.waves import pq_intervals

AVERAGED = 7  # beats
SPECTRUM_BINS = ((1, 2), (2, 3), (3, 4), (4, 6), (6, 11))  # in steps of 3.9 Hz
QRS_WINDOWS_S = {"first": (0, 0.07), "whole": (0, 0.2), "last": (0.09, 0.2)}  # from QRS onset
MOMENTS = (3, 4, 5, 6)


def beat_measures(excerpt: Excerpt) -> dict[str, Signal]:
    """Names begin with `pq.`, `qrs.` or, for what both classifiers read, `both.`."""
    unrest = np.fmax(*excerpt.sides(excerpt.unrest))
    shared = {"unrest": np.log(unrest + 0.02), "unlikeness": np.log(1.002 - excerpt.likeness)}
    parts = {"pq": _pq_spectrum(excerpt) | _rr_dynamics(excerpt), "qrs": _qrs(excerpt)}
    return {
        f"{part}.{name}": column
        for part, columns in (parts | {"both": shared}).items()
        for name, column in columns.items()
    }


def _nearby_mean(values: Matrix, weights: Signal | float = 1.0) -> Matrix:
    """Along the last axis, of the finite values."""
    used = np.where(np.isfinite(values), weights, 0.0)
    sums, totals = (
        ndimage.correlate1d(series, np.ones(AVERAGED), mode="mirror")
        for series in (np.nan_to_num(values) * used, used)
    )
    return sums / totals


def _pq_spectrum(excerpt: Excerpt) -> dict[str, Signal]:
    own = pq_intervals(excerpt)
    power = np.square(own).mean(axis=1)
    # A burst of noise weighs little in the average.
    averaged = _nearby_mean(own.T, 1 / (np.nan_to_num(power) + median(finite(power)) + TINY)).T
    spectrum = np.abs(np.fft.rfft(averaged * np.hanning(own.shape[1]))) ** 2
    step_hz = RATE_HZ / own.shape[1]
    return {
        **{
            f"power_{first * step_hz:.0f}hz": np.log(spectrum[:, first:stop].sum(axis=1) + 1e-4)
            for first, stop in SPECTRUM_BINS
        },
        "likeness": np.sum(unit_rows(own) * unit_rows(averaged), axis=1),
        "residue": np.log(np.square(own - averaged).mean(axis=1) + 1e-5),
        "peak_s": averaged.argmax(axis=1) / RATE_HZ,
    }


def _rr_dynamics(excerpt: Excerpt) -> dict[str, Signal]:
    before, after = excerpt.sides(np.log(relative_intervals(excerpt)), 0)
    earlier_s, later_s = excerpt.sides(excerpt.rr_s)
    steps = np.abs(np.log(later_s / earlier_s))
    known = np.nan_to_num(steps, nan=median(finite(steps)))
    return {
        "rr": np.log(_nearby_mean(np.fmin(earlier_s, 3))),
        "rr_before": np.tanh(2 * before),
        "rr_after": np.tanh(2 * after),
        "step_mean": np.log(_nearby_mean(steps) + 0.01),
        "step_median": np.log(ndimage.median_filter(known, AVERAGED, mode="mirror") + 0.01),
    }


def _qrs(excerpt: Excerpt) -> dict[str, Signal]:
    """Against the usual beat's height. A moment's root gives it the signal's unit again."""
    filtered = excerpt.signal / excerpt.height_mv
    signals = {"filtered": filtered, "teager": 30 * teager_kaiser(filtered, excerpt.fs)}
    columns: dict[str, Signal] = {}
    for source, signal in signals.items():
        for window, window_s in QRS_WINDOWS_S.items():
            values = excerpt.windows(*window_s, at=excerpt.onsets, signal=signal)
            centred = values - values.mean(axis=1, keepdims=True)
            found, power = {"rms": np.sqrt(np.square(values).mean(axis=1))}, centred**2
            for order in MOMENTS:
                power = power * centred
                moment = power.mean(axis=1)
                found[f"moment_{order}"] = np.sign(moment) * np.abs(moment) ** (1 / order)
            columns |= {
                f"{source}_{window}_{name}": np.arcsinh(10 * column)
                for name, column in found.items()
            }
    return columns
