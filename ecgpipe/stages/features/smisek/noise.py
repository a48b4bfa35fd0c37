"""Global features of the signal's quality."""

import numpy as np

from ecgpipe.core.types import Signal
from ecgpipe.dsp.gaps import finite_stretches, stretches
from ecgpipe.dsp.windows import odd_length, running_mean
from ecgpipe.stages.features.smisek.excerpt import Excerpt
from ecgpipe.stages.features.smisek.statistics import (
    TINY,
    Columns,
    decibels,
    deviation,
    finite,
    mean,
    quantiles,
    standard_moment,
)
from ecgpipe.stages.filter.wavelet_wiener import WaveletWiener

WINDOW_S, HOP_S = 2.0, 0.25
BAND_EDGES_HZ = (0, 2, 5, 15, 40)


def sliding_snr_db(excerpt: Excerpt) -> Signal:
    """The Wiener filter's output against what it removes, every 0.25 s outside gaps."""
    raw, fs = excerpt.trace.raw[excerpt.span], excerpt.fs
    removed = excerpt.trace.removed.get("wavelet_wiener")
    found = [np.empty(0)]
    for part in finite_stretches(raw):
        if removed is None:
            noise = raw[part] - WaveletWiener()(raw[part], fs)
        else:
            noise = removed[excerpt.span][part]
        clean, length = raw[part] - noise, odd_length(WINDOW_S, fs)
        wanted = running_mean(
            (clean - running_mean(clean, odd_length(WINDOW_S / 2, fs))) ** 2, length
        )
        ratio = wanted / (np.abs(running_mean(noise**2, length)) + TINY)
        found.append(decibels(ratio[:: round(HOP_S * fs)]))
    return np.concatenate(found)


def snr(excerpt: Excerpt) -> Columns:
    series = sliding_snr_db(excerpt)
    least, low, middle, most = quantiles(series, [0, 0.1, 0.5, 1])
    poor = stretches(series < 20)
    return {
        "mean_db": mean(series),
        "std_db": deviation(series),
        "least_db": least,
        "low_db": low,
        "median_db": middle,
        "most_db": most,
        **{f"under_{limit}db": mean(series < limit) for limit in (10, 15, 20, 25, 30)},
        "longest_under_20db_s": HOP_S * float((poor.stop - poor.start).max(initial=0)),
    }


def removed(excerpt: Excerpt) -> Columns:
    """Of what each of the run's filters took out."""
    columns: Columns = {}
    for name, signal in excerpt.trace.removed.items():
        values = finite(signal[excerpt.span])
        columns |= {
            f"{name}_std_mv": deviation(values),
            f"{name}_relative": deviation(values) / excerpt.height_mv,
            f"{name}_kurtosis": standard_moment(values, 4),
        }
    return columns


def quality(excerpt: Excerpt) -> Columns:
    values, peaks = finite(excerpt.signal), excerpt.peaks
    power = np.abs(np.fft.rfft(values if len(values) else [np.nan])) ** 2
    edges = np.ceil(np.array(BAND_EDGES_HZ) * len(values) / excerpt.fs).astype(int)
    calm, middle, restless = quantiles(finite(excerpt.unrest), [0.1, 0.5, 0.9])
    usual = np.concatenate([[0], peaks[excerpt.usual], [len(excerpt.signal)]])
    return {
        "duration_s": excerpt.duration_s,
        "usual_beats_per_s": np.count_nonzero(excerpt.usual) / excerpt.duration_s,
        "longest_unusual": np.diff(usual).max() / len(excerpt.signal),
        "covered": np.nansum(excerpt.rr_s[excerpt.normal_intervals]) / excerpt.duration_s,
        "unrest_low": calm,
        "unrest_median": middle,
        "unrest_high": restless,
        "relative_std": deviation(values) / excerpt.height_mv,
        "kurtosis": standard_moment(values, 4),
        **{
            f"power_to_{top}hz": power[edges[k] : edges[k + 1]].sum() / (power.sum() + TINY)
            for k, top in enumerate(BAND_EDGES_HZ[1:])
        },
    }
