from types import SimpleNamespace

import numpy as np
import pytest
import pywt
from scipy import stats

from ecgpipe import Spans
from ecgpipe.dsp.beat_shape import largest_correlation
from ecgpipe.dsp.beat_windows import resampled_windows
from ecgpipe.stages.data.simulated import Simulated
from ecgpipe.stages.features.fft import Fft
from ecgpipe.stages.features.haar import Haar
from ecgpipe.stages.features.leutheuser import RealTimeFeatures
from ecgpipe.stages.features.rr_change import RRChange

ALL = [Haar(), Fft(), RealTimeFeatures(), RRChange()]


def patient(fs=360, number=0):
    one = Simulated(duration_s=60, fs=fs, noise=0).load(f"sim00{number}")
    return one.signal, one.reference.beats, one.reference.symbols


def measure(stage, signal, peaks, fs=360):
    return stage(SimpleNamespace(fs=fs, filtered=signal, peaks=peaks), Spans(peaks, peaks + 1))


def matrix(*arguments):
    return np.column_stack([*measure(*arguments).values()])


@pytest.mark.parametrize("count", [20, 333])
def test_a_resampled_window_holds_the_means_of_its_parts(count):
    signal = np.diff(np.sin(np.arange(301) / 9))
    edges = np.linspace(10.3, 150.9, count + 1)
    found = resampled_windows(signal, edges[:1], edges[-1:], count)[0]
    np.testing.assert_allclose(found, np.diff(np.sin(edges / 9)) / np.diff(edges), atol=4e-3)


def test_haar_features_are_the_details_of_144_samples_and_inverse_intervals():
    signal, peaks, _ = patient()
    details = pywt.wavedec(signal[peaks[5] - 72 : peaks[5] + 72], "db1", level=7)[1:5]
    expected = [*np.concatenate(details), *(360 / np.diff(peaks[4:7]))]
    assert len(expected) == 21
    np.testing.assert_allclose(matrix(Haar(), signal, peaks)[5], expected, atol=1e-9)


@pytest.mark.parametrize(("centred", "start"), [(False, 400), (True, 500)])
def test_fft_features_are_the_spectrum_of_one_interval(centred, start):
    def wave(at):
        return np.cos(2 * np.pi * 3 * at / 200 + 0.4)

    signal, peaks = wave(np.arange(2000)), np.array([200, 400, 600, 900])
    found = measure(Fft(coefficients=5, centred=centred), signal, peaks)
    expected = np.fft.fft(wave(start + 1 + 2 * np.arange(100)))[3]
    assert len(found) == 5 + 5 + 2
    assert found["magnitude_3"][2] == pytest.approx(abs(expected), rel=0.01)
    assert found["phase_3"][2] == pytest.approx(np.angle(expected), abs=0.01)
    assert (found["relative_rr"][2], found["relative_next_rr"][2]) == pytest.approx((1, 1.5))


def test_the_statistics_are_those_of_the_400_ms_window():
    signal, peaks, _ = patient()
    window = signal[peaks[9] - 43 : peaks[9] + 101]
    window = window - np.quantile(window, 0.5, method="higher")
    expected = [window.mean(), window.min(), window.max(), window.std()]
    expected += [stats.kurtosis(window, fisher=False), stats.skew(window), window.var()]
    found = matrix(RealTimeFeatures(), signal, peaks)[9]
    assert len(found) == 18
    np.testing.assert_allclose(found[:8], [*expected, window @ window / 360], atol=1e-9)
    np.testing.assert_allclose(found[9:11], np.diff(peaks[7:10])[::-1] / 360)


def test_qrs_measures_of_a_drawn_complex():
    peaks = 360 * np.arange(1, 9)
    signal = np.interp(
        (np.arange(3600) + 180) % 360, [160, 168, 180, 192, 200], [0, -0.3, 1, -0.5, 0]
    )
    found = measure(RealTimeFeatures(), signal, peaks)
    assert (found["qr_amplitude"][4], found["rs_amplitude"][4]) == pytest.approx((1.3, 1.5))
    assert found["qrs_width_s"][4] == pytest.approx(40 / 360, abs=0.01)
    assert found["qrst_area"][4] == pytest.approx(np.abs(signal[180:540]).sum() / 360, rel=0.02)


def test_the_largest_correlation_is_numpys():
    first, second = np.random.default_rng(0).normal(size=(2, 144))
    expected = np.correlate(first, second, "full")[143 - 10 : 143 + 11].max()
    assert largest_correlation(first, second) == pytest.approx(expected)


def test_templates_follow_a_slow_change_but_not_ventricular_beats():
    signal, peaks, symbols = patient(number=4)
    found = measure(RealTimeFeatures(), signal * np.linspace(1, 2, len(signal)), peaks)
    likeness = np.maximum(found["correlation_1"], found["correlation_2"])
    area = np.minimum(found["area_difference_1"], found["area_difference_2"])
    assert np.nanmax(likeness[symbols == "V"]) < 0.9 < np.nanmedian(likeness[symbols == "N"])
    assert np.nanmedian(area[-20:][symbols[-20:] == "N"]) < 0.15


@pytest.mark.parametrize("stage", [RealTimeFeatures(), RRChange()])
@pytest.mark.parametrize("fs", [128, 360])
def test_real_time_features_read_nothing_after_a_beats_window(stage, fs):
    signal, peaks, _ = patient(fs, number=4)
    whole = matrix(stage, signal, peaks, fs)
    for last in (2, 3, 5, 6, 40):
        so_far = signal[: peaks[last] + int(0.28 * fs) + 2]
        found = matrix(stage, so_far, peaks[: last + 1], fs)
        assert np.isfinite(found[-1]).all()
        np.testing.assert_allclose(found, whole[: last + 1])


@pytest.mark.parametrize("stage", ALL)
def test_a_window_or_interval_across_a_gap_or_an_end_is_nan(stage):
    signal, peaks, _ = patient()
    signal[peaks[20] - 10] = np.nan
    faulty = np.flatnonzero(np.isnan(matrix(stage, signal, peaks)).any(axis=1))
    assert {0, 20} <= {*faulty} <= {0, 1, 19, 20, 21, len(peaks) - 1}
    assert matrix(stage, signal, peaks[:0]).shape[0] == 0


@pytest.mark.parametrize("stage", [Haar(), Fft(phase=False), RealTimeFeatures()])
def test_features_hardly_depend_on_the_sampling_rate(stage):
    low, high = (np.nanmedian(matrix(stage, *patient(fs)[:2], fs), axis=0) for fs in (250, 1000))
    np.testing.assert_allclose(low, high, rtol=0.1, atol=0.06)
