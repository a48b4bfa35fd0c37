"""Expected values are the simulator's ground truth.

The shipped models' training includes simulated signal, so these tests do not measure accuracy.
"""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import resample_poly

import ecgpipe
from ecgpipe import Recording
from ecgpipe.analysis import variability
from ecgpipe.analysis.shipped_models import SHIPPED, shipped
from ecgpipe.core.beats import BeatSeries
from ecgpipe.stages.data.simulated import Simulated
from ecgpipe.stages.data.simulated.rhythms import Heart, SimulatedEvents
from ecgpipe.stages.data.simulated.waveform import draw_ecg, draw_noise

FS = 360


def drawn(course, duration_s, seed=0):
    rng, length = np.random.default_rng(seed), round(duration_s * FS)
    return Recording(draw_ecg(course, length, FS, rng) + 0.5 * draw_noise(length, FS, rng), FS)


def steady(*intervals_s):
    times = 0.5 + np.cumsum([0, *intervals_s])
    return drawn(
        SimulatedEvents(times, np.full(len(times), "N"), times - 0.16, []), times[-1] + 0.6
    ), times


def times(findings):
    return np.array([beat.time_s for beat in findings.beats])


def covered(findings, kind, start_s, stop_s):
    own = (one for one in findings.episodes if one.kind == kind)
    return sum(max(min(b, stop_s) - max(a, start_s), 0) for _, a, b in own) / (stop_s - start_s)


SINUS, SINUS_S = steady(*(0.8 + 0.03 * np.sin(np.arange(49))))


def test_a_normal_strip_has_its_beats_rate_and_variability_and_nothing_else():
    found, rr_s = ecgpipe.analyze(SINUS), np.diff(SINUS_S)
    np.testing.assert_allclose(times(found), SINUS_S, atol=0.012)
    assert (found.rhythm, found.beat_counts["N"], found.af_burden) == ("N", 50, 0)
    assert found.episodes == found.alerts == found.unreadable == found.warnings == []
    assert found.heart_rate_bpm["mean"] == pytest.approx(60 / rr_s.mean(), abs=0.1)
    assert found.hrv["sdnn_ms"] == pytest.approx(1000 * rr_s.std(ddof=1), abs=1)
    assert found.hrv["rmssd_ms"] == pytest.approx(
        1000 * np.sqrt(np.mean(np.diff(rr_s) ** 2)), abs=1.5
    )


def test_variability_leaves_out_intervals_beside_an_ectopic_beat_or_a_gap():
    peaks = np.cumsum([0, 800, 860, 500, 1200, 800, 820, 1000, 900, 800])
    after_gap, classes = np.isin(np.arange(10), [0, 7]), {"N": ["N"], "V": ["V"]}
    beats = BeatSeries(1000, peaks, np.array([*"NNNVNNNNNN"]), after_gap, classes)
    found = variability.variability(variability.nn_intervals_ms(beats, ecgpipe.Spans([], [])))
    assert (found["nn_intervals"], found["mean_nn_ms"], found["pnn50"]) == (6, 830, 0.6667)
    assert found["rmssd_ms"] == round(np.sqrt((60**2 + 20**2 + 100**2) / 3), 1)


def test_each_simulated_rhythm_becomes_its_episode():
    heart = Heart(np.random.default_rng(3))
    heart.sinus_rr_s, heart.atrial_share, heart.ventricular_share, heart.af_rr_s = 0.8, 0, 0, 0.7
    shares = {"N": 150, "B": 40, "SBR": 60, "VT": 5, "T": 40, "AFIB": 130}
    course = heart.simulate(shares, 425)
    found = ecgpipe.analyze(drawn(course, 425))
    kinds = {
        "B": "bigeminy",
        "SBR": "bradycardia",
        "VT": "ventricular_tachycardia",
        "T": "trigeminy",
        "AFIB": "af",
    }
    for start_s, stop_s, label in course.episodes[1:]:
        assert covered(found, kinds[label], start_s, stop_s) > 0.8, label
    assert min(one.start_s for one in found.episodes) > course.episodes[0][1] - 3
    assert found.af_burden == pytest.approx((425 - course.episodes[-1][0]) / 425, abs=0.04)
    assert found.beat_counts["V"] == pytest.approx(np.sum(course.symbols == "V"), abs=3)
    assert found.prevalence_alert == "see_a_doctor"


def test_a_pause_and_a_fast_rhythm_are_found_where_they_are():
    recording, true_s = steady(*[0.8] * 30, 3.2, *[0.8] * 30, *[0.45] * 60)
    found = ecgpipe.analyze(recording)
    [pause] = [one for one in found.episodes if one.kind == "pause"]
    assert pause[1:] == pytest.approx(true_s[30:32], abs=0.02)
    assert covered(found, "tachycardia", true_s[61], true_s[-1]) > 0.9
    assert found.heart_rate_bpm["max"] == pytest.approx(60 / 0.45, abs=1)


@pytest.mark.parametrize("length_s", [10, 30])
def test_fibrillation_is_told_from_ten_seconds_up(length_s):
    one = Simulated(duration_s=length_s).load("sim008")
    found = ecgpipe.analyze(one)
    assert (found.rhythm, found.af_burden, found.beat_counts["S"]) == ("A", 1, 0)
    assert found.hrv["sdnn_ms"] is None


@pytest.mark.parametrize(("record", "rhythm"), [("sim008", "A"), ("sim000", "O")])
def test_a_recording_that_is_mostly_af_is_af_whatever_the_record_model_says(
    record, rhythm, monkeypatch
):
    monkeypatch.setattr(
        "ecgpipe.stages.annotator.record.WindowRhythms.__call__",
        lambda _, block, found: replace(found, window_rhythms=("O",)),
    )
    assert ecgpipe.analyze(Simulated(duration_s=30).load(record)).rhythm == rhythm


NOISE = np.random.default_rng(0).normal(0, 1, len(SINUS.signal))


@pytest.mark.parametrize(("reason", "filling"), [("gap", np.nan), ("flat", 0), ("noise", NOISE)])
@pytest.mark.parametrize("stop_s", [15, 26])
def test_an_unreadable_stretch_is_marked_and_gives_neither_beats_nor_pauses(
    reason, filling, stop_s
):
    hit = (np.arange(len(NOISE)) >= 10.4 * FS) & (np.arange(len(NOISE)) < stop_s * FS)
    found = ecgpipe.analyze(Recording(np.where(hit, filling, SINUS.signal), FS))
    [stretch] = found.unreadable
    assert stretch.kind == reason
    assert stretch[1:] == pytest.approx((10.4, stop_s), abs=1.3)
    assert np.abs(times(found)[:, None] - SINUS_S).min(axis=1).max() < 0.05
    assert (found.episodes, found.rhythm) == ([], "N")
    assert found.heart_rate_bpm["min"] > 70
    assert "Unreadable" in found.warnings[0]


@pytest.mark.parametrize(
    ("cause", "signal"),
    [
        ("flat", 0 * NOISE),
        ("noise", NOISE),
        ("missing", np.nan * NOISE),
        ("too short", NOISE[:9]),
        ("empty", []),
    ],
)
def test_what_is_no_ecg_gives_nothing_and_says_why(cause, signal):
    found = ecgpipe.analyze(Recording(signal, FS))
    assert (found.beats, found.episodes, found.rhythm) == ([], [], "~")
    assert found.af_burden is found.heart_rate_bpm["mean"] is found.prevalence_alert is None
    assert cause in found.warnings[0]


TIME_S = np.arange(len(NOISE)) / FS
FORMS = {
    "one NaN": (np.where(TIME_S == 9, np.nan, SINUS.signal), FS, 0),
    "upside down, in counts": (np.rint(30000 - 200 * SINUS.signal).tolist(), FS, 0),
    "under mains": (SINUS.signal + 5 * np.sin(2 * np.pi * 50 * TIME_S), FS, 0),
    "after 45 s of nothing": (np.append(np.zeros(45 * FS), SINUS.signal), FS, 45),
    "at 100 Hz": (resample_poly(SINUS.signal, 5, 18), 100, 0),
    "at 4,000 Hz": (resample_poly(SINUS.signal, 100, 9), 4000, 0),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_form_of_a_signal_does_not_change_its_findings(form):
    signal, fs, late_s = FORMS[form]
    found = ecgpipe.analyze(Recording(signal, fs))
    np.testing.assert_allclose(times(found), SINUS_S + late_s, atol=0.02)
    assert (found.rhythm, found.beat_counts["N"], found.episodes) == ("N", 50, [])


@pytest.mark.parametrize("count", [1, 2, 3])
def test_three_beats_or_fewer_are_found_but_get_no_rhythm(count):
    found = ecgpipe.analyze(Recording(SINUS.signal[: round((SINUS_S[count - 1] + 0.4) * FS)], FS))
    np.testing.assert_allclose(times(found), SINUS_S[:count], atol=0.02)
    assert found.rhythm == "~" and "too short" in found.warnings[0]


def test_an_impossible_rate_is_questioned_and_one_beyond_the_limits_refused():
    assert "really 110 Hz (--fs)" in " ".join(ecgpipe.analyze(replace(SINUS, fs=110)).warnings)
    with pytest.raises(ecgpipe.EcgpipeError, match="50 Hz, but must lie between 100"):
        ecgpipe.analyze(replace(SINUS, fs=50))
    with pytest.raises(ecgpipe.EcgpipeError, match=r"32\.0 days, but the limit is 31"):
        ecgpipe.analyze(Recording(np.broadcast_to(0.0, 32 * 86400 * 100), 100))


@pytest.mark.slow
def test_blocks_leave_no_seam(monkeypatch):
    one = Simulated(duration_s=400).load("sim001")
    one.signal[95 * FS : 105 * FS] = np.nan
    whole = ecgpipe.analyze(one)
    monkeypatch.setattr("ecgpipe.analysis.blocks.SINGLE_BLOCK_S", 100)
    monkeypatch.setattr("ecgpipe.analysis.blocks.BLOCK_S", 100)
    parts = ecgpipe.analyze(one)
    np.testing.assert_allclose(times(parts), times(whole), atol=0.006)
    assert parts.unreadable == whole.unreadable == [("gap", 95, 105)]
    assert [one.kind for one in parts.episodes].count("af") == 1
    assert parts.af_burden == pytest.approx(whole.af_burden, abs=0.05)


def test_the_shipped_models_are_small_and_need_no_plugin():
    assert sum(path.stat().st_size for path in SHIPPED.glob("*/*")) < 10e6
    descriptions = {path.parent.name: path.read_text() for path in SHIPPED.glob("*/model.json")}
    assert {*descriptions} == {"beats", "af", "record", "rhythm", "monitor"}
    assert all('"plugins": []' in text for text in descriptions.values())
    assert shipped("af").length_s == shipped("record").length_s == 30


@pytest.mark.parametrize("name", ["beats", "af", "record", "monitor"])
def test_no_patient_is_held_out_of_a_shipped_model(name):
    assert (
        json.loads((SHIPPED / name / "model.json").read_text())["about"]["split"] == "patient_kfold"
    )


@pytest.mark.parametrize(("bpm", "width_s"), [(60, 0.006), (75, 0.012), (60, 0.02), (200, 0.01)])
def test_bare_pulses_from_a_signal_generator_are_beats(bpm, width_s):
    rr_s, time_s = 60 / bpm, np.arange(30 * FS) / FS
    signal = np.exp(-0.5 * ((time_s % rr_s - rr_s / 2) / width_s) ** 2)
    assert len(ecgpipe.detect(signal, FS)) == pytest.approx(bpm / 2, abs=1)
    findings = ecgpipe.analyze(Recording(signal, FS))
    assert len(findings.beats) == pytest.approx(bpm / 2, abs=1) and not findings.alerts
