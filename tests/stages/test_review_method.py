"""The Gaussian process of the review method, against integrals and formulas."""

import numpy as np
import pytest
from scipy.special import ndtr
from sklearn.gaussian_process.kernels import RationalQuadratic

from ecgpipe.core.beats import BeatSeries
from ecgpipe.dsp.beat_waveforms import TIMES_S, beat_waveforms
from ecgpipe.stages.review.gaussian_process import GaussianProcessReview
from ecgpipe.stages.review.posterior import NOISE_VARIANCE, ClassKernels, Contrasts, Posterior
from ecgpipe.stages.review.questions import best_question

FIRST_OVER_SECOND = np.array([[1.0, -1.0]])


def contrasts(*rows):
    return Contrasts(np.array(rows, int), FIRST_OVER_SECOND.repeat(len(rows), axis=0))


def kernels_at(*positions):
    return ClassKernels([np.float32(positions)[:, None]], np.array([[4.0, 5.0]]))


def test_the_covariance_is_that_of_a_rational_quadratic_kernel():
    kernels, every = kernels_at(0, 0.5, 3), contrasts(0, 1, 2)
    expected = 9 * RationalQuadratic(1, alpha=2)(kernels.spaces[0])
    np.testing.assert_allclose(kernels.covariance(every, every), expected, rtol=1e-5)


@pytest.mark.parametrize("margin", [-3.0, 0.0, 2.0])
def test_the_mean_after_one_answer_equals_its_integral(margin):
    change = np.linspace(-30, 30, 6001)
    likelihood = 0.05 + 0.9 * ndtr((margin + change) / np.sqrt(NOISE_VARIANCE))
    expected = margin + np.average(change, weights=likelihood * np.exp(-(change**2) / 18))
    posterior = Posterior(kernels_at(0, 100), np.array([[margin, 0]] * 2), contrasts(0), 0.05)
    assert contrasts(0, 1).of(posterior.logits) == pytest.approx([expected, margin], abs=0.02)


def test_a_doubtful_cluster_is_asked_about_before_a_more_doubtful_outlier():
    kernels = kernels_at(100, *np.linspace(0, 0.2, 30), *np.linspace(50, 50.2, 200))
    logits = np.array([[0.0, 0]] + [[1.0, 0]] * 30 + [[15.0, 0]] * 200)
    posterior = Posterior(kernels, logits, contrasts(), 0.05)
    assert 1 <= best_question(posterior, np.ones(2), np.ones(231, bool)) <= 30
    assert best_question(posterior, np.ones(2), np.arange(231) == 100) == 100


@pytest.mark.parametrize("count", [1, 2, 300])
def test_it_works_with_two_classes_no_probabilities_and_identical_beats(count):
    labels, after_gap = np.full(count, "ok"), np.arange(count) == 0
    beats = BeatSeries(100, 80 * np.arange(count), labels, after_gap, {"ok": "N", "odd": "VA"})
    learner = GaussianProcessReview()(beats, np.zeros((count, len(TIMES_S)), np.float32))
    rows = np.arange(count // 2 + 1)
    prior = np.tile([0.6, 0.3, 0.1], (count, 1))
    corrected, _ = learner(prior, rows, np.ones(len(rows), int), np.zeros(count, bool))
    assert (corrected.argmax(axis=1) == 1).all()


@pytest.mark.parametrize("fs", [128, 1000])
def test_waveforms_are_aligned_although_the_peaks_jitter(fs):
    time_s = np.arange(60 * fs) / fs
    signal = 0.3 + np.exp(-0.5 * ((time_s % 1 - 0.5) / 0.025) ** 2)
    peaks = np.rint((np.arange(60) + 0.5 + np.resize([0, 0.02, 0, -0.02, 0], 60)) * fs)
    waveforms = beat_waveforms(signal, fs, peaks.astype(int))
    assert np.abs(waveforms - np.exp(-0.5 * (TIMES_S / 0.025) ** 2)).max() < 0.08
