from types import SimpleNamespace

import numpy as np
import pytest
from scipy.signal import welch

from ecgpipe import Spans
from ecgpipe.dsp.wavelet import quadratic_spline_transform
from ecgpipe.stages.data.simulated import Simulated
from ecgpipe.stages.features.a import SubBandDensity
from ecgpipe.stages.features.b import BandPower
from ecgpipe.stages.features.c import RRStatistics


def measure(stage, fs=360):
    signal = Simulated(duration_s=20, fs=fs, noise=0).load("sim000").signal
    columns = stage(SimpleNamespace(fs=fs, filtered=signal), Spans([0], [len(signal)]))
    return np.ravel(list(columns.values())), signal


def test_a_and_b_follow_the_papers_definitions():
    a, signal = measure(SubBandDensity())
    hz, density = welch(quadratic_spline_transform(signal, 6), 360, "hann", 256, 128)
    bands = [(0, 2), (2, 4), (4, 8), (8, 16), (16, 32), (32, 64)]
    means = [row[(hz >= low) & (hz <= high)].mean() for row in density for low, high in bands]
    assert len(a) == 42
    np.testing.assert_allclose(a, means)
    power = np.trapezoid(density[:, hz <= 55], hz[hz <= 55])
    np.testing.assert_allclose(measure(BandPower())[0], power)


@pytest.mark.parametrize("fs", [250, 500, 513.625])
def test_band_powers_do_not_depend_on_the_sampling_rate(fs):
    np.testing.assert_allclose(measure(BandPower(), fs)[0], measure(BandPower())[0], rtol=0.02)


def test_rr_statistics_skip_gaps_and_need_two_intervals():
    raw = np.zeros(1000)
    raw[500] = np.nan
    trace = SimpleNamespace(fs=100, raw=raw, peaks=np.array([0, 100, 220, 700, 780]))
    columns = RRStatistics()(trace, Spans([0, 0], [1000, 220]))
    np.testing.assert_allclose(columns["rr_mean_s"], [1, np.nan])
    np.testing.assert_allclose(columns["rr_std_s"], [np.std([1, 1.2, 0.8]), np.nan])
