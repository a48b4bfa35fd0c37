from types import SimpleNamespace

import numpy as np
import pytest
from scipy import ndimage
from scipy.signal import resample_poly

from ecgpipe import Spans
from ecgpipe.config.compose import compose
from ecgpipe.config.plan import Plan
from ecgpipe.core.errors import ConfigError
from ecgpipe.dataset.table_builder import compute_blocks
from ecgpipe.dataset.trace import LazyTrace
from ecgpipe.stages.data.simulated import Simulated
from ecgpipe.stages.features.absolute import Absolute
from ecgpipe.stages.features.relative import alignment, timing
from ecgpipe.stages.features.relative.blocks import BeatBlocks
from ecgpipe.stages.features.relative.comparisons import (
    sliding_correlations,
)
from ecgpipe.stages.features.relative.neighbours import neighbours
from ecgpipe.stages.features.relative.sets import Relative, RhythmSummary
from ecgpipe.stages.features.waveform import BeatWaveform, Waveform

FS = 500
WAVES = {  # time, width and height of each bump
    "N": [(-0.17, 0.022, 0.15), (0, 0.012, 1), (0.035, 0.012, -0.3), (0.26, 0.045, 0.3)],
    "S": [(-0.15, 0.022, -0.15), (0, 0.012, 1), (0.035, 0.012, -0.3), (0.26, 0.045, 0.3)],
    "V": [(0, 0.035, -1.4), (0.27, 0.06, 0.6)],
}
WAVES["f"] = WAVES["N"][1:]  # no P wave


def drawn(kinds, rr_s=None):
    """An ectopic beat comes after 0.6 s, and any other after 1 s."""
    times = np.cumsum([1 if kind == "N" else 0.6 for kind in kinds] if rr_s is None else rr_s)
    time = np.arange(round((times[-1] + 1) * FS)) / FS
    signal = np.random.default_rng(0).normal(0, 0.005, len(time))
    for at, kind in zip(times, kinds, strict=True):
        for offset, width, height in WAVES[kind]:
            signal += height * np.exp(-0.5 * ((time - at - offset) / width) ** 2)
    return SimpleNamespace(fs=FS, filtered=signal, peaks=np.rint(times * FS).astype(np.int64))


def of_beats(trace, stage=None):
    return (stage or Relative())(trace, Spans(trace.peaks, trace.peaks + 1))


def of_whole(trace, stage):
    return stage(trace, Spans([0], [len(trace.filtered)]))


def table(columns):
    return np.column_stack([*columns.values()])


def test_ectopic_beats_stand_out_in_timing_shape_and_p_wave():
    found = of_beats(drawn("N" * 10 + "S" + "N" * 10 + "V" + "N" * 10))
    normal, atrial, ventricular = ({k: v[row] for k, v in found.items()} for row in (5, 10, 21))
    assert normal["rr.over_sinus"] == pytest.approx(0, abs=1e-9)
    assert atrial["rr.over_sinus"] == pytest.approx(np.log(0.6))
    assert normal["p_wave.strength"] == pytest.approx(1, abs=0.1)
    assert atrial["p_wave.strength"] < -0.3
    assert atrial["dominant.likeness"] > 0.99 > 0 > ventricular["dominant.likeness"]
    assert ventricular["dominant.width_s_ratio"] > np.log(2)


def test_the_dominant_beat_is_the_one_on_time_even_among_more_ectopic_ones():
    kinds = "NVV" * 12
    alike = of_beats(drawn(kinds))["dominant.likeness"] > 0.95
    assert alike.tolist() == [kind == "N" for kind in kinds]


def test_a_fast_run_remembers_its_sudden_start_and_foresees_its_stop():
    found = of_beats(drawn("N" * 10 + "S" * 25 + "N" * 10))
    for name in ("rr.sudden_start", "rr.sudden_stop"):
        assert found[name][22] == pytest.approx(-np.log(0.6))
        assert found[name][3] == pytest.approx(0, abs=1e-9)


def test_bigeminy_repeats_and_has_p_waves_while_fibrillation_has_neither():
    fibrillation = drawn("f" * 50, np.random.default_rng(1).uniform(0.55, 1.1, 50))
    af, bigeminy = (of_whole(trace, RhythmSummary()) for trace in (fibrillation, drawn("NS" * 25)))
    assert (
        bigeminy["irregularity.unrepeated_median"]
        < 0.01
        < 0.1
        < af["irregularity.unrepeated_median"]
    )
    assert af["p_wave.clarity_median"] < 1 < bigeminy["p_wave.clarity_median"]


@pytest.mark.parametrize("gain", [-1, 0.001, 1000])
@pytest.mark.parametrize("stage", [Relative(), BeatWaveform(), RhythmSummary(), Waveform()])
def test_gain_and_polarity_change_nothing(stage, gain):
    trace = drawn("NNNSNNVNNNNVNNSNNN")
    changed = SimpleNamespace(**vars(trace) | {"filtered": gain * trace.filtered})
    measure = of_beats if stage.units == ("beat",) else of_whole
    assert table(measure(changed, stage)) == pytest.approx(table(measure(trace, stage)), abs=1e-6)


def test_the_sampling_rate_hardly_changes_a_beat():
    trace = drawn("NNNSNNVNNNNVNNSNNN")
    slow = SimpleNamespace(
        fs=FS / 2, filtered=resample_poly(trace.filtered, 1, 2), peaks=trace.peaks // 2
    )
    ours, theirs = (table(of_beats(one, BeatWaveform())) for one in (slow, trace))
    assert np.abs(ours - theirs).max() < 0.03


@pytest.mark.parametrize("peaks", [[], [0], [0, 700], [0, 300, 1200, 1999]])
@pytest.mark.parametrize("signal", [np.zeros(2000), np.full(2000, np.nan), np.arange(2000.0)])
def test_every_beat_gets_finite_values_whatever_the_signal(signal, peaks):
    trace = SimpleNamespace(fs=FS, filtered=signal, peaks=np.array(peaks, np.int64))
    for stage, width in ((Relative(), 102), (BeatWaveform(), 216)):
        values = table(of_beats(trace, stage))
        assert values.shape == (len(peaks), width)
        assert np.isfinite(values).all()
    assert np.isfinite(table(of_whole(trace, Waveform(1)))).all()
    assert np.isfinite(table(of_whole(trace, RhythmSummary()))).all() == (len(peaks) >= 3)


def test_a_span_reads_nothing_outside_itself():
    first, second, span = (
        drawn("N" * 20 + "V" * 9),
        drawn("N" * 20 + "S" * 9),
        Spans([0], [15 * FS]),
    )
    assert np.allclose(table(RhythmSummary()(first, span)), table(RhythmSummary()(second, span)))


def test_a_short_span_is_mirrored_to_the_waveforms_length():
    [points] = table(of_whole(drawn("NNNN"), Waveform(length_s=10, rate_hz=50)))
    assert len(points) == 500
    assert points[:250] == pytest.approx(points[:249:-1], abs=1e-6)
    assert np.flatnonzero(points[:250] > 0.4) == pytest.approx(
        np.repeat([50, 100, 150, 200], 2), abs=1
    )


def test_families_are_chosen_by_name():
    assert {name.split(".")[0] for name in of_beats(drawn("NNN"), Relative(["kin", "rr"]))} == {
        "kin",
        "rr",
    }
    with pytest.raises(ConfigError, match="at least one of rr"):
        Relative([])


def test_two_feature_sets_align_a_records_beats_once(monkeypatch):
    calls, align = [], alignment.align_beats
    monkeypatch.setattr(alignment, "align_beats", lambda *given: calls.append(1) or align(*given))
    plan = Plan.of(compose(["task=aami", "features=beat_waveform+relative", "cache.enabled=false"]))
    trace = LazyTrace.of(Simulated(duration_s=30).load("sim000"), plan, "")
    blocks = compute_blocks(plan, trace, Spans(trace.peaks, trace.peaks + 1))
    assert (len(blocks), len(calls)) == (2, 1)


def absolute_of(trace, raw=None):
    raw = trace.filtered if raw is None else raw
    return of_beats(SimpleNamespace(**vars(trace) | {"raw": raw}), Absolute())


def test_a_wide_beat_is_wide_even_without_a_normal_beat_beside_it():
    narrow, wide = (absolute_of(drawn(kind * 12, [0.8] * 12)) for kind in "NV")
    assert wide["shape.duration_s"].min() > 1.5 * narrow["shape.duration_s"].max()


def test_pacing_shows_in_its_spikes_and_its_exact_intervals():
    rng = np.random.default_rng(0)
    paced, own = drawn("V" * 20, [0.8] * 20), drawn("V" * 20, rng.normal(0.8, 0.02, 20))
    with_spikes = paced.filtered.copy()
    with_spikes[paced.peaks - 30] += 2
    paced, own = absolute_of(paced, with_spikes), absolute_of(own)
    assert paced["spike.sharpness"].min() > own["spike.sharpness"].max() + 1
    assert paced["spike.time_s"] == pytest.approx(-0.06, abs=0.012)
    assert paced["clock.short_jitter"].max() < own["clock.short_jitter"].min()


def test_absolute_features_do_not_depend_on_gain_or_polarity():
    trace = drawn("NNNNVNNSNNNN")
    trace.filtered += np.random.default_rng(0).normal(0, 0.01, len(trace.filtered))
    other = SimpleNamespace(**vars(trace) | {"filtered": -200 * trace.filtered})
    assert table(absolute_of(other)) == pytest.approx(table(absolute_of(trace)), abs=1e-3)


@pytest.mark.parametrize("percent", [0, 15, 50, 85, 100])
def test_the_sliding_percentile_equals_scipys(percent):
    rng = np.random.default_rng(percent)
    for count, radius in rng.integers(1, 40, (200, 2)):
        values, size = rng.normal(size=count).round(1), 2 * min(radius, count - 1) + 1
        expected = ndimage.percentile_filter(values, percent, size, mode="reflect")
        assert np.array_equal(
            BeatBlocks([count]).local_percentile(values, radius, percent), expected
        )


def test_spans_that_are_aligned_together_get_the_features_of_each_span_alone():
    trace = drawn("NNNVNNSNNNNNNVVNNNNSNSNNNNNNNNVNNNNN")
    trace.filtered = trace.filtered + np.random.default_rng(0).normal(0, 0.02, len(trace.filtered))
    trace.filtered[4000:4300] = np.nan
    spans = Spans([0, 100, 1500, 2000, 5000, 5000], [2400, 300, 6000, 4400, 9000, 12_000])
    together = RhythmSummary()(trace, spans)
    for row, span in enumerate(spans):
        alone = RhythmSummary()(trace, Spans([span.start], [span.stop]))
        expected = pytest.approx([column[0] for column in alone.values()], abs=1e-8, nan_ok=True)
        assert [column[row] for column in together.values()] == expected
    assert np.isfinite(together["rr.log_s_low"]).tolist() == [True, False, True, True, True, True]


def test_the_sliding_mean_equals_scipys():
    rng = np.random.default_rng(0)
    for count, radius in rng.integers(1, 30, (50, 2)):
        rows = rng.normal(size=(count, 3))
        expected = ndimage.uniform_filter1d(rows, 2 * radius + 1, 0, mode="reflect")
        assert BeatBlocks([count]).local_mean(rows, radius) == pytest.approx(expected, abs=1e-12)


def test_sliding_correlations_equal_numpys():
    windows, shorter = np.split(np.random.default_rng(0).normal(3, 1, (5, 22)), [13], axis=1)
    expected = [
        [np.corrcoef(window[k : k + 9], shorter[row])[0, 1] for k in range(5)]
        for row, window in enumerate(windows)
    ]
    found = sliding_correlations(windows.copy(), shorter.copy())
    assert found == pytest.approx(np.array(expected), abs=1e-5)


def test_a_sustained_drop_is_measured_against_every_later_value():
    values = np.random.default_rng(0).normal(size=100) - np.arange(100)
    expected = [
        max([0, *(values[k] - values[k + 1 : now + 1].max() for k in range(max(now - 39, 0), now))])
        for now in range(100)
    ]
    assert timing._sustained_drop(values, np.zeros(100, int)).tolist() == expected


def test_the_nearest_beats_are_those_of_a_full_sort():
    shapes, trait = np.split(np.random.default_rng(0).normal(size=(150, 7)), [6], axis=1)
    distances, limits = np.sum((shapes[:, None] - shapes) ** 2, axis=2), np.linspace(1, 9, 150)
    rows, found, sums = neighbours(shapes, 8, limits, trait.T.copy())
    assert np.array_equal(rows, distances.argsort(axis=1)[:, :8])
    assert found == pytest.approx(np.sort(distances)[:, :8], abs=1e-9)
    assert sums == pytest.approx((distances <= limits[:, None]) @ trait)


@pytest.mark.parametrize("total", [8, 63, 300])
def test_of_equally_near_beats_the_earlier_ones_are_taken(total):
    shapes = np.random.default_rng(0).integers(0, 3, (total, 3)).astype(float)
    distances = np.sum((shapes[:, None] - shapes) ** 2, axis=2)
    rows, _, _ = neighbours(shapes, 8, np.ones(total), np.empty((0, total)))
    assert np.array_equal(rows, distances.argsort(axis=1, kind="stable")[:, :8])
