"""Lost samples become gaps of the right length, at the true sampling rate."""

import json
from pathlib import Path

import numpy as np
import pytest
from sample_files import ECG, FS, TIME, UV

from ecgpipe.core.reader import Request
from ecgpipe.io.readers.times import apply_times


def logged(fs, size=1, loss=0.0, jitter_s=0.0, tick_s=1e-6, stall_s=0.0, every=0, hole_s=0):
    """Return sample numbers, and the times at which a logger received their packets."""
    rng, count = np.random.default_rng(), round(60 * fs / size)
    kept = (rng.random(count) >= loss) & (np.arange(count) % (every or count + 9) != every - 2)
    kept[count // 3 : count // 3 + round(hole_s * fs / size)] = False
    kept[[0, -1]] = True
    delays_s = rng.uniform(0, jitter_s, count) + stall_s * (rng.random(count) < size / fs / 5)
    arrivals = np.maximum.accumulate(0.3 + np.arange(1, count + 1) * size / fs + delays_s)
    times = np.floor(arrivals / tick_s + 1e-6).repeat(size) * tick_s
    return np.arange(count * size, dtype=float)[kept.repeat(size)], times[kept.repeat(size)]


@pytest.mark.parametrize(
    "logger",
    [
        {"fs": 360, "size": 12, "loss": 0.1, "jitter_s": 0.01},
        {"fs": 360, "size": 12, "loss": 0.3, "jitter_s": 0.01, "tick_s": 0.001},
        {"fs": 360, "size": 12, "every": 10},
        {"fs": 130, "size": 73, "loss": 0.05, "jitter_s": 0.03},
        {"fs": 360, "loss": 0.05, "tick_s": 0.001},
        {"fs": 1000, "loss": 0.02, "tick_s": 0.001},
        {"fs": 360, "every": 10},
        {"fs": 250, "size": 10, "jitter_s": 0.1},
        {"fs": 500, "jitter_s": 0.005, "tick_s": 0.001},
        {"fs": 360, "jitter_s": 0.0005, "stall_s": 0.2},
        {"fs": 360, "tick_s": 1},
        {"fs": 250, "tick_s": 0.01},
        {"fs": 500, "tick_s": 1 / 64, "hole_s": 2},
        *({"fs": fs, "tick_s": 0.001, "hole_s": 3} for fs in (128, 600, 800, 950, 1200, 4000)),
    ],
    ids=str,
)
def test_every_sample_keeps_its_place(logger):
    numbers, times = logged(**logger)
    values, fs = apply_times(numbers, times, "s", Request())
    assert fs == logger["fs"]
    tolerance = logger["fs"] * logger["tick_s"] if logger.get("hole_s") else 0
    assert np.nanmax(np.abs(values - np.arange(len(values)))) <= np.ceil(tolerance)


def gapped(*spans):
    expected = ECG.copy()
    for start, stop in spans:
        expected[start:stop] = np.nan
    return expected


def save(head, *columns, kept=slice(None)):
    rows = np.array([",".join(map(str, row)) for row in zip(*columns, strict=True)])[kept]
    Path("a.csv").write_text("\n".join([head, *rows]))
    return "a.csv"


@pytest.mark.parametrize("mark", ["!", "Leads off", -32768, -9999])
def test_a_lead_off_mark_or_a_missing_sample_code_is_a_gap(mark, read):
    cells = [mark if 700 <= k < 900 else value for k, value in enumerate(UV)]
    np.testing.assert_allclose(read(save("ecg [uV]", cells), fs=FS)[0].signal, gapped((700, 900)))


def test_a_saturated_amplifier_is_not_taken_for_a_missing_sample_code(read):
    counts = np.clip(np.rint(-90_000 * ECG), -32768, 32767)
    assert counts.min() == -32768 and np.isfinite(read(save("ecg", counts), fs=FS)[0].signal).all()


def test_a_lead_off_flag_makes_a_gap(read):
    flags = (TIME // 1 == 2).astype(int)
    found, _ = read(save("time,ecg,LO+", TIME, ECG, flags))
    np.testing.assert_allclose(found.signal, gapped((720, 1080)))


@pytest.mark.parametrize("cycle", [16, 256, 10**6])
def test_sequence_numbers_show_lost_frames(cycle, read):
    expected, numbers = gapped((100, 109), (510, 525), (2000, 2001)), np.arange(len(ECG)) % cycle
    device = {"column": ["nSeq", "A1"], "label": ["A1"], "sampling rate": FS}
    for head in ("seq,ecg", f"# OpenSignals\n# {json.dumps({'d': device})}\n# EndOfHeader"):
        found, said = read(save(head, numbers, ECG, kept=np.isfinite(expected)), fs=FS)
        np.testing.assert_allclose(found.signal, expected)
        assert "25 samples were lost" in said and ("too short" in said) == (cycle < FS)


def test_fs_overrules_an_inferred_rate_but_not_a_stated_one(read):
    assert read(save("time (s),ecg", TIME * 9, ECG), fs=FS)[0].fs == FS
    found, said = read(save("Sampling rate: 360 Hz\necg", ECG), fs=250)
    assert found.fs == FS and "disagrees with --fs 250" in said


@pytest.mark.parametrize(
    ("head", "row", "start"),
    [
        ("time,ecg", "2021-03-05T10:30:{:09.6f}+01:00", "2021-03-05T10:30:00+01:00"),
        ("time,ecg", "05 Mar 2021 10:30:{:09.6f}", "2021-03-05T10:30:00"),
        ("time,ecg", '"Mar 5, 2021 10:30:{:09.6f} PM"', "2021-03-05T22:30:00"),
        ("time,ecg", "05/03/2021 10:30:{:09.6f}", "10:30:00"),
        ("time,ecg", "161494020{:.6f}", "2021-03-05T10:30:00+00:00"),
        ("time,ecg", "0:00:{:09.6f}", None),
        (
            "Born,1960-01-02 00:00:00\nRecorded,2021-03-05 10:30:00 +0100\nt,ecg",
            "{}",
            "2021-03-05T10:30:00+01:00",
        ),
    ],
)
def test_a_table_keeps_its_start(head, row, start, read):
    found, _ = read(save(head, map(row.format, TIME), ECG))
    assert found.fs == FS and (found.start_time and found.start_time.isoformat()) == start


@pytest.mark.parametrize(
    "row",
    ["{:.6f}", "2021-03-05 10:30:{:09.6f}", "2021-03-05T10:30:{:09.6f}+01:00", "10:30:{:09.6f}"],
)
def test_a_large_table_reads_alike_through_the_fast_and_the_slow_parser(row, read, monkeypatch):
    monkeypatch.setattr("ecgpipe.io.formats.table.body.BLOCK_CHARS", 4000)
    cells = ["" if 300 <= k < 310 else "!" if k == 1500 else value for k, value in enumerate(ECG)]
    found, _ = read(save("time,ecg", map(row.format, TIME), cells))
    assert found.fs == FS
    np.testing.assert_allclose(found.signal, gapped((300, 310), (1500, 1501)))
