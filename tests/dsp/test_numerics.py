import numpy as np
import pytest
import pywt
from scipy import signal as scipy_signal

from ecgpipe.dsp import arrays, fir, order_statistics, stationary
from ecgpipe.dsp.gaps import finite_stretches, spans_gap
from ecgpipe.dsp.spectrum import welch_density
from ecgpipe.dsp.wavelet import quadratic_spline_transform
from ecgpipe.dsp.windows import odd_length, running_median

NOISE = np.random.default_rng(0).normal(1, 1, 3000)


@pytest.mark.parametrize("length", [256, 255, 3000])
def test_welch_density_equals_scipys(length):
    expected = scipy_signal.welch(NOISE, 360, nperseg=length)[1]
    np.testing.assert_allclose(welch_density(NOISE, 360, length), expected, atol=1e-15)


def test_wavelet_bands_are_convolutions_with_mallats_dilated_filters():
    def centred(signal, taps, level):
        dilated = np.trim_zeros(np.kron(taps, np.eye(1, 2**level)[0]))
        return np.convolve(signal, dilated)[len(dilated) // 2 :][: len(signal)]

    smooth, expected = NOISE, []
    for level in range(6):
        expected.append(centred(smooth, [-2, 2], level))
        smooth = centred(smooth, np.array([1, 3, 3, 1]) / 8, level)
    bands = quadratic_spline_transform(NOISE, 6)
    np.testing.assert_allclose(bands[:, 200:-200], np.array([*expected, smooth])[:, 200:-200])


@pytest.mark.parametrize(
    ("seconds", "fs", "samples"), [(0.028, 360, 11), (0.2, 250, 51), (0, 1, 1)]
)
def test_windows_are_odd(seconds, fs, samples):
    assert odd_length(seconds, fs) == samples


@pytest.mark.parametrize("signal", [NOISE, NOISE.round(), -np.arange(3000.0), 0 * (NOISE - 1)])
@pytest.mark.parametrize("length", [1, 73, 701])
def test_running_median_is_the_median_of_each_centred_window(signal, length):
    padded = np.pad(signal, length // 2, "symmetric")
    windows = np.lib.stride_tricks.sliding_window_view(padded, length)
    np.testing.assert_array_equal(running_median(signal, length), np.median(windows, axis=1))


@pytest.mark.parametrize("values", [NOISE[:9], NOISE[18:0:-2].astype(np.float32), NOISE[:9] > 1])
@pytest.mark.parametrize("size", [0, 1, 4, 9, 25])
def test_padding_and_sliding_windows_equal_numpys(values, size):
    def check(ours, numpys):
        np.testing.assert_array_equal(ours, numpys, strict=True)

    check(arrays.zero_padded(values, size), np.pad(values, size))
    check(arrays.zero_padded(values, size, 0), np.pad(values, (size, 0)))
    check(arrays.mirror_padded(values, size), np.pad(values, size, "symmetric"))
    if size > len(values):
        with pytest.raises(ValueError, match="does not fit"):
            arrays.sliding_windows(values, size)
    else:
        expected = np.lib.stride_tricks.sliding_window_view(values, size)
        check(arrays.sliding_windows(values, size), expected)


@pytest.mark.parametrize("shape", [(1,), (30,), (7, 12), (12, 1)])
@pytest.mark.parametrize("axis", [0, -1])
def test_medians_and_percentiles_equal_numpys(shape, axis):
    values, percents = np.resize(NOISE, shape), (0, 15, 50, 67, 99.5, 100)
    np.testing.assert_array_equal(order_statistics.median(values, axis), np.median(values, axis))
    np.testing.assert_allclose(
        order_statistics.percentiles(values, percents, axis),
        np.percentile(values, percents, axis),
        rtol=1e-13,
    )


@pytest.mark.parametrize(("length", "samples"), [(1, 50), (109, 109), (109, 90_000), (1501, 3000)])
def test_the_low_pass_filter_equals_scipys(length, samples):
    taps, signal = fir.lowpass_taps(length, 40, 360), np.resize(NOISE, samples)
    np.testing.assert_allclose(taps, scipy_signal.firwin(length, 40, fs=360), atol=1e-15)
    np.testing.assert_allclose(
        fir.convolved(signal, taps), np.convolve(signal, taps, "valid"), atol=1e-13
    )


def test_gaps_part_a_signal():
    signal = np.array([np.nan, 1, 2, np.inf, np.nan, 3, 4])
    assert list(finite_stretches(signal)) == [slice(1, 3), slice(5, 7)]
    assert spans_gap(signal, np.array([1, 2, 5, 6])).tolist() == [False, True, False]


@pytest.mark.parametrize("wavelet", ["bior2.2", "bior4.4"])
def test_the_stationary_transform_is_pywavelets_and_can_be_undone(wavelet):
    signal, inside = np.random.default_rng(0).normal(size=512), slice(80, -80)
    smooth, details = stationary.transform(signal, wavelet, 3)
    theirs = np.array(pywt.swt(signal, wavelet, 3, trim_approx=True))
    np.testing.assert_allclose(np.array([smooth, *details[::-1]])[:, inside], theirs[:, inside])
    np.testing.assert_allclose(stationary.inverse(smooth, details, wavelet)[inside], signal[inside])
