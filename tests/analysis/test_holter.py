"""The figures of the Holter report, on made-up beats whose figures follow from their making."""

from types import SimpleNamespace

import numpy as np
import pytest

from ecgpipe.analysis import holter
from ecgpipe.analysis.findings import Beat, Episode
from ecgpipe.analysis.rr_spectrum import rr_spectrum
from ecgpipe.analysis.shapes import shape_groups
from ecgpipe.dsp.beat_waveforms import TIMES_S

CLASSES = {"N": ["N"], "S": ["A"], "V": ["V"]}


def test_singles_pairs_and_runs_are_counted_where_they_start_and_a_gap_ends_a_run():
    labels = "NVNVVNVVVVNSNVVVNVVVV"
    times_s = np.arange(len(labels), dtype=float)
    times_s[13:16] = 13, 13.4, 13.8
    findings = SimpleNamespace(
        fs=100,
        beats=list(map(Beat, times_s, labels)),
        unreadable=[Episode("gap", 18.25, 18.75)],
        episodes=[Episode("af", 5, 11), Episode("pause", 13.8, 16)],
    )
    beats = holter.series_of(findings, CLASSES)
    [total] = holter.periods(findings, beats, [0, 21])
    assert total.ectopy["V"] == (14, 1, 3, 2, (5.5, 9.5, 4, 60), (12.5, 14.9, 3, 150))
    assert total.ectopy["S"] == (1, 1, 0, 0, None, None)
    rows = holter.periods(findings, beats, [0, 8, 21])
    assert [(row.beats, row.pauses, row.af_s, row.readable_s) for row in rows] == [
        (8, 0, 3, 8),
        (13, 1, 3, 12.5),
    ]
    assert [(row.ectopy["V"].beats, row.ectopy["V"].runs) for row in rows] == [(5, 1), (9, 1)]


@pytest.mark.parametrize(("duration_s", "lost"), [(150, 0), (1800, 0), (1800, 0.03)])
def test_a_sine_in_the_intervals_has_half_its_squared_amplitude_in_its_band(duration_s, lost):
    times_s = [0.0]
    while times_s[-1] < duration_s:
        phase = 2 * np.pi * times_s[-1]
        times_s.append(times_s[-1] + 0.8 + 0.04 * np.sin(0.1 * phase) + 0.02 * np.sin(0.3 * phase))
    nn_ms = 1000 * np.diff(times_s)
    nn_ms[np.random.default_rng().random(len(nn_ms)) < lost] = np.nan
    powers = rr_spectrum(np.array(times_s[1:]), nn_ms, duration_s).powers_ms2
    assert [powers["LF"], powers["HF"]] == pytest.approx([40**2 / 2, 20**2 / 2], rel=0.15)
    assert powers.get("VLF", 0) < 10 and ("VLF" in powers) == (duration_s >= 300)


def test_ectopic_beats_do_not_spread_slow_variations_over_the_other_bands():
    times_s = np.arange(1800.0)
    nn_ms = np.where(times_s % 13 < 2, np.nan, 1000 + 100 * np.sin(2 * np.pi * 0.01 * times_s))
    powers = rr_spectrum(times_s, nn_ms, 1800).powers_ms2
    assert powers == pytest.approx({"VLF": 100**2 / 2, "LF": 0, "HF": 0}, rel=0.05, abs=2)


def test_too_few_normal_intervals_give_no_spectrum():
    times_s = np.arange(600.0)
    assert rr_spectrum(times_s[:100], np.full(100, 1000.0), 100) is None
    assert rr_spectrum(times_s, np.where(times_s % 2, np.nan, 1000), 600) is None


def test_beats_are_grouped_by_shape_despite_noise_and_shifts():
    rng = np.random.default_rng()
    truth = rng.permutation(np.repeat([0, 1, 2], [2000, 40, 3]))
    widths_s, heights = np.array([[0.012, 0.04, 0.012], [1, 1.5, -1]])[:, truth, None]
    centres_s = rng.integers(-2, 3, (len(truth), 1)) / 100
    waveforms = heights * np.exp(-0.5 * ((TIMES_S - centres_s) / widths_s) ** 2)
    groups = shape_groups(np.float32(waveforms + rng.normal(0, 0.02, waveforms.shape)))
    assert [group.rows.tolist() for group in groups] == [
        np.flatnonzero(truth == shape).tolist() for shape in range(3)
    ]
    assert len({*groups[0].examples(waveforms, 30)[1].argmax(axis=1)}) == 1
