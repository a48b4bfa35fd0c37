import numpy as np
import pytest

from ecgpipe.stages.filter.bandpass import Bandpass
from ecgpipe.stages.filter.double_median import DoubleMedian
from ecgpipe.stages.filter.lowpass import Lowpass
from ecgpipe.stages.filter.morphological import Morphological
from ecgpipe.stages.filter.moving_average import MovingAverage


def tone(hz, fs):
    return np.sin(2 * np.pi * hz * np.arange(20 * fs) / fs)


def gain(stage, hz, fs):
    inner = slice(2 * fs, -2 * fs)
    return stage(tone(hz, fs), fs)[inner].std() / tone(hz, fs)[inner].std()


@pytest.mark.parametrize("fs", [128, 360, 1000])
def test_the_low_pass_halves_its_cutoff_and_stops_mains(fs):
    assert [gain(Lowpass(), hz, fs) for hz in (10, 40, 50)] == pytest.approx([1, 0.5, 0], abs=0.01)


def test_the_moving_average_has_the_response_of_eleven_samples():
    expected = np.sinc(11 * 20 / 360) / np.sinc(20 / 360)
    assert gain(MovingAverage(), 20, 360) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("fs", [250, 360])
def test_the_double_median_takes_out_wander_and_keeps_narrow_waves(fs):
    spikes = (np.arange(20 * fs) % fs < 0.03 * fs).astype(float)
    cleaned = DoubleMedian()(spikes + 3 + 0.5 * tone(0.2, fs), fs)
    np.testing.assert_allclose(cleaned[fs:-fs], spikes[fs:-fs], atol=0.03)


@pytest.mark.parametrize("stage", [DoubleMedian(), Lowpass(), MovingAverage()])
@pytest.mark.parametrize("length", [1, 2, 30])
def test_a_stretch_shorter_than_the_window_keeps_its_length(stage, length):
    assert stage(np.ones(length), 360).shape == (length,)


@pytest.mark.parametrize("fs", [250, 360, 1000])
def test_the_bandpass_is_about_3_db_below_its_top_at_5_and_12_hz(fs):
    impulse = np.eye(1, 10 * fs, 5 * fs)[0]
    gain = np.abs(np.fft.rfft(Bandpass()(impulse, fs)))
    assert gain[[50, 120]] / gain.max() == pytest.approx(0.707, abs=0.07)
    assert gain[[3, 500]].max() < 0.06


def test_the_morphological_filter_keeps_narrow_waves_on_a_stepping_baseline():
    waves = np.zeros(3600)
    waves[500:530], waves[2500:2540] = 1, -0.5
    np.testing.assert_allclose(Morphological()(waves + np.repeat([2, -1], 1800), 360), waves)
