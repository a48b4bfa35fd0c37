import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ecgpipe import Recording, Reference, Spans
from ecgpipe.config.stage import Stage
from ecgpipe.dsp.teager import teager_kaiser
from ecgpipe.stages.data.simulated import Simulated
from ecgpipe.stages.features.smisek.beat_measures import beat_measures
from ecgpipe.stages.features.smisek.excerpt import Excerpt
from ecgpipe.stages.features.smisek.global_set import GlobalFeatures
from ecgpipe.stages.features.smisek.local_set import summarise_labels
from ecgpipe.stages.filter.pyramid_median import PyramidMedian
from ecgpipe.stages.filter.wavelet_wiener import WaveletWiener
from ecgpipe.stages.rules.heart_rate import HeartRate
from ecgpipe.stages.rules.st_depression import StDepression
from ecgpipe.testing.bench import plan_with, trace_of, with_gap

FS = 250


def stage(group, name):
    return Stage.named(group, name)


def traced(recording, filters=()):
    plan = plan_with(stage("features", "global"))
    plan = replace(plan, stages=plan.stages | {"filter": [stage("filter", f) for f in filters]})
    return trace_of(plan, recording, "made up"), Spans([0], [len(recording.signal)])


def heart(rr_s, wide=(), p_mv=0.15, st_mv=0.0, noise_mv=0.002):
    beats = np.rint(FS * np.cumsum([1, *rr_s])).astype(int)
    time_s = np.arange(beats[-1] + FS) / FS
    signal = np.random.default_rng(0).normal(0, noise_mv, len(time_s))
    for number, since in enumerate(time_s - beats[:, None] / FS):
        height, width = (-2, 0.03) if number in wide else (2, 0.012)
        for mv, at, spread in ((height, 0, width), (p_mv, -0.16, 0.02), (0.4, 0.3, 0.035)):
            signal += mv * np.exp(-0.5 * ((since - at) / spread) ** 2)
        signal += st_mv * ((since > 0.02) & (since < 0.22))
    return Recording(signal, FS, reference=Reference(beats, ["N"] * len(beats)))


def measured(recording, *families, filters=()):
    found = GlobalFeatures(list(families) or None)(*traced(recording, filters))
    return {name: column[0] for name, column in found.items()}


def test_rr_measures_follow_their_formulas():
    rr_s = np.random.default_rng(0).integers(150, 260, 30) / FS
    found, steps = measured(heart(rr_s), "rr", "nonlinear"), np.diff(rr_s)
    expected = {
        "rr.std_s": rr_s.std(),
        "rr.rmssd_s": np.sqrt(np.mean(steps**2)),
        "rr.longer_50ms": np.mean(steps > 0.05),
        "rr.iqr": stats.iqr(rr_s) / np.median(rr_s),
        "rr.skewness": stats.skew(rr_s),
        "nonlinear.rr_sd1_s": np.sqrt(steps.var() / 2),
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)
    assert {name.partition(".")[0] for name in found} == {"rr", "nonlinear"}


def test_ventricular_beats_form_a_cluster_and_stay_out_of_nn():
    rr_s = np.full(30, 0.8)
    rr_s[[9, 19]], rr_s[[10, 20]] = 0.56, 1.04
    found = measured(heart(rr_s, wide=(10, 20)))
    assert (found["clusters.count_80"], found["clusters.second_80"]) == (2, 2 / 31)
    assert found["nn.std_s"] == pytest.approx(0, abs=1e-9)
    assert found["rr.std_s"] > 0.08
    assert found["ectopy.odd_early"] == pytest.approx(np.log(1 + 2))


def test_p_waves_are_measured():
    with_p, without = (measured(heart([1] * 20, p_mv=mv), "atrial", "wavelet") for mv in (0.15, 0))
    assert with_p["atrial.likeness_median"] > 0.95 > 0.6 > without["atrial.likeness_median"]
    assert with_p["atrial.lead_s"] == pytest.approx(0.16 - 0.04, abs=0.02)
    assert sum(v for name, v in with_p.items() if name.endswith("_averaged")) == pytest.approx(1)
    assert without["wavelet.d1_mean"] == pytest.approx(0.5, abs=0.1)  # of white noise


@pytest.mark.parametrize("filters", [(), ("wavelet_wiener", "pyramid_median")])
def test_the_sliding_snr_is_near_the_true_one(filters):
    true_db = 10 * np.log10(heart([0.5] * 40).signal.var() / 0.05**2)
    found = measured(heart([0.5] * 40, noise_mv=0.05), "snr", filters=filters)
    assert found["snr.median_db"] == pytest.approx(true_db, abs=2.5)


def test_what_the_filters_removed_adds_up_with_the_filtered_signal():
    trace, _ = traced(with_gap(heart([1] * 20), 5, 6), ["wavelet_wiener", "pyramid_median"])
    assert list(trace.removed) == ["wavelet_wiener", "pyramid_median"]
    np.testing.assert_allclose(trace.filtered + sum(trace.removed.values()), trace.raw, atol=1e-12)


@pytest.mark.parametrize("was_kept", [False, True])
def test_cutting_a_trace_leaves_what_the_filters_removed_elsewhere(was_kept):
    trace, _ = traced(heart([1] * 20), ["wavelet_wiener", "pyramid_median"])
    trace.keeps_removed = was_kept
    cut = trace.without(Spans([5 * FS], [6 * FS]))
    for name, removed in cut.removed.items():
        assert np.isnan(removed[5 * FS : 6 * FS]).all()
        np.testing.assert_array_equal(removed[6 * FS :], trace.removed[name][6 * FS :])
    np.testing.assert_allclose(cut.filtered + sum(cut.removed.values()), cut.raw, atol=1e-12)


def test_an_upside_down_record_has_the_same_features():
    one, filters = Simulated(duration_s=30).load("sim004"), ["wavelet_wiener", "pyramid_median"]
    pair = one, replace(one, signal=-one.signal)
    assert measured(pair[0], filters=filters) == pytest.approx(measured(pair[1], filters=filters))
    upright, turned = (stage("features", "local").instance.parts(*traced(r, filters)) for r in pair)
    pd.testing.assert_frame_equal(pd.DataFrame(upright), pd.DataFrame(turned))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("beats", [1, 2, 3])
@pytest.mark.parametrize("signal", [np.zeros(900), np.full(900, np.nan), np.arange(4.0)])
def test_a_record_with_nothing_to_measure_keeps_its_columns(signal, beats):
    reference = Reference(np.arange(beats) * (len(signal) // 4), ["N"] * beats)
    one = Recording(signal, FS, reference=reference)
    assert list(measured(one)) == list(measured(heart([1] * 5)))
    assert len(stage("features", "local").instance.parts(*traced(one))["span"]) <= beats
    assert StDepression()(*traced(one), np.array(["N"])) == ["N"]


def test_every_column_is_documented():
    page = (Path(__file__).parents[2] / "docs/reference/record-features.md").read_text()
    patterns = [re.sub("[A-Z]+", r"\\w+", name) for name in re.findall(r"`(\w+)`", page)]
    found = measured(heart([1] * 5), filters=["wavelet_wiener", "pyramid_median"])
    assert f"{len(found)} and 28 columns" in page
    for column in (re.sub(r"^(nonlinear\.(rr|nn)_|\w+\.)", "", name) for name in found):
        assert any(re.fullmatch(one, column) for one in patterns if one != r"\w+"), column


def test_qrs_moments_are_those_of_the_papers_windows():
    trace, (span,) = traced(heart([1] * 5))
    excerpt = Excerpt(trace, span)
    found, onset = beat_measures(excerpt), excerpt.onsets[2]
    for name, (first, stop) in {"first": (0, 18), "whole": (0, 50)}.items():
        window = trace.filtered[onset + first : onset + stop] / excerpt.height_mv
        expected = stats.moment(window, 4) ** 0.25, np.sqrt(np.mean(window**2))
        ours = [np.sinh(found[f"qrs.filtered_{name}_{of}"][2]) / 10 for of in ("moment_4", "rms")]
        assert ours == pytest.approx(expected)
    assert sum(name.startswith("qrs.") for name in found) == 2 * 3 * 5


def test_runs_of_labels_end_with_their_record():
    found = summarise_labels("qrs", np.array(list("NNONNNNO")), np.array([0] * 5 + [2] * 3), 3)
    assert found["qrs.N_share"] == pytest.approx([4 / 5, 0, 2 / 3])
    assert found["qrs.N_longest_run"] == pytest.approx([2 / 5, 0, 2 / 3])
    assert found["qrs.N_mean_run"] == pytest.approx([2 / 5, 0, 2 / 3])
    assert found["qrs.O_single_runs"].tolist() == [1, 0, 1]


def test_a_training_row_is_labelled_by_models_that_did_not_see_its_patient():
    """Each record's beats have a mark of their own, so a model that saw it knows its label."""
    rng, spans = np.random.default_rng(0), np.repeat(np.arange(60), 10)
    columns = {f"pq.mark_{k}": rng.normal(size=60)[spans] for k in range(20)}
    calm = dict.fromkeys(["both.unrest", "both.unlikeness"], -5.0) | {"pq.rr_before": 0.0}
    beats, labels = pd.DataFrame(columns | calm | {"span": spans}), np.resize(["N", "A"], 60)
    local = stage("features", "local").changed({"random_state": 0, "C": 100}).build()
    patients, classes = np.arange(60).astype(str), {"N": ["N"], "A": ["AFIB"]}
    trained = local.fit_transform(beats, labels, patients, classes)["pq.A_share"]
    assert np.mean((trained > 0.5) == (labels == "A")) < 0.7
    assert np.mean((local.transform(beats, 60)["pq.A_share"] > 0.5) == (labels == "A")) == 1


@pytest.mark.parametrize(("bpm", "label"), [(48, "O"), (52, "N"), (98, "N"), (103, "O")])
def test_a_slow_or_fast_normal_record_becomes_other(bpm, label):
    trace, spans = traced(heart([60 / bpm] * 10))
    assert [HeartRate()(trace, spans, np.array([given]))[0] for given in "NA"] == [label, "A"]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("st_mv", "label"), [(-0.35, "O"), (-0.25, "N"), (0.35, "N")])
def test_st_depression_makes_it_other_either_way_up(st_mv, label, sign):
    one = heart([1] * 10, st_mv=st_mv)
    assert StDepression()(*traced(replace(one, signal=sign * one.signal)), np.array(["N"])) == label


@pytest.mark.parametrize("fs", [128, 300, 1000])
def test_the_filters_remove_noise_and_wander_and_keep_the_beats(fs):
    clean = Simulated(duration_s=30, fs=fs, noise=0).load("sim000").signal
    noise = np.random.default_rng(0).normal(0, 0.05, len(clean))
    assert np.std(WaveletWiener()(clean + noise, fs) - clean) < 0.7 * noise.std()
    wander = np.sin(2 * np.pi * 0.1 * np.arange(len(clean)) / fs)
    assert np.std(PyramidMedian()(clean + wander, fs) - clean) < 0.12 * wander.std()
    assert np.std(PyramidMedian()(clean, fs) - clean) < 0.1 * clean.std()


@pytest.mark.parametrize("fs", [300, 360, 1000])
def test_teager_kaiser_energy_of_a_sine_is_amplitude_and_frequency_squared(fs):
    energy = teager_kaiser(2 * np.sin(2 * np.pi * 5 * np.arange(fs) / fs), fs)[5:-5]
    np.testing.assert_allclose(energy, (2 * 2 * np.pi * 5 / 300) ** 2, rtol=0.01)
