import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ecgpipe
from ecgpipe.analysis import batch
from ecgpipe.stages.data.simulated import Simulated


@pytest.mark.slow
def test_a_bad_file_stops_no_batch_and_namesakes_keep_their_own_results(cli, save_csv, csv_rows):
    save_csv("in/a/x.csv", "sim012"), save_csv("in/c/x.csv", "sim008")
    Path("in/b.csv").write_text("no signal")
    Path("in/labels.csv").write_text("record,label")
    status, out, errors = cli("analyze", "in", "absent.edf", "--json", "--out", "in/results")
    lines = [json.loads(line) for line in out.splitlines()]
    assert status == 1 and errors.count("error:") == 2
    assert [line["file"] for line in lines] == [
        "in/a/x.csv",
        "in/b.csv",
        "in/c/x.csv",
        "absent.edf",
    ]
    assert [line.get("rhythm", sorted(line)) for line in lines] == [
        "N",
        ["error", "file"],
        "A",
        ["error", "file"],
    ]
    assert lines[0] == {"file": "in/a/x.csv"} | ecgpipe.analyze("in/a/x.csv").to_dict()
    assert lines[2]["episodes"][0].keys() == {"kind", "start_s", "stop_s"}

    save_csv("in/b.csv", "sim012"), save_csv("elsewhere/x.csv", "sim012")
    status, out, _ = cli("analyze", "elsewhere", "in", "--out", "in/results")
    assert status == 0 and "atrial fibrillation (A)" in out
    summary = {
        row["file"]: (row["results"], row["rhythm"]) for row in csv_rows("in/results/summary.csv")
    }
    assert summary == {
        "in/a/x.csv": ("x", "N"), "in/c/x.csv": ("x-2", "A"), "elsewhere/x.csv": ("x-3", "N"),
        "in/b.csv": ("b", "N"), "absent.edf": ("", ""),
    }  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize("workers_die", [False, True])
def test_a_batch_on_two_cores_prints_what_one_core_prints(cli, save_csv, monkeypatch, workers_die):
    for number in range(3):
        save_csv(f"in/{number}.csv", f"sim00{number}")
    Path("in/1b.csv").write_text("no signal")
    expected, parent, read = cli("analyze", "in", "--json"), os.getpid(), batch.read_file

    def read_and_sign(file, *arguments):
        if os.getpid() != parent:
            Path("a worker ran").touch()
            if workers_die:
                os._exit(1)
        return read(file, *arguments)

    monkeypatch.setattr(batch, "read_file", read_and_sign)
    monkeypatch.setattr(batch, "BUNDLE_FILES", 1)
    monkeypatch.setattr("ecgpipe.runtime.workers.WORTH_WORKERS_S", 0)
    monkeypatch.setattr("ecgpipe.runtime.workers.cores", lambda workers: workers or 2)
    assert cli("analyze", "in", "--json") == expected
    assert Path("a worker ran").exists() == (sys.platform == "linux")


@pytest.mark.slow
def test_a_file_that_a_plugin_leaves_open_is_flushed_at_exit():
    Path("mine.py").write_text("LOG = open('log', 'w')\nLOG.write('kept')\ndef unused(): pass\n")
    subprocess.run([sys.executable, "-m", "ecgpipe", "info", "--plugin", "mine.py", "absent.csv"])
    assert Path("log").read_text() == "kept"


def test_a_header_that_ends_in_zero_bytes_stops_no_batch(cli, save_csv):
    save_csv("in/b.csv", "sim012")
    Path("in/a.hea").write_bytes(b"a 1 360\na.dat 16\n" + bytes(64))
    status, out, _ = cli("analyze", "in", "--json")
    damaged, good = map(json.loads, out.splitlines())
    assert status == 1 and "a.hea" in damaged["error"] and good["rhythm"] == "N"


def test_a_large_record_is_never_analysed_beside_another(monkeypatch):
    monkeypatch.setattr(batch, "SMALL_FILE_BYTES", 100)
    files = [Path(name) for name in ("a.csv", "b.csv", "long.hea", "c.csv", "absent.csv")]
    for file in files[:-1]:
        file.write_text("long 1 360\nlong.dat 16\n")
    Path("long.dat").write_bytes(bytes(200))
    assert list(batch._groups(files)) == [[files[:2]], [files[2:3]], [files[3:]]]


def test_a_bundle_is_limited_in_files_and_in_bytes(monkeypatch):
    monkeypatch.setattr(batch, "BUNDLE_FILES", 3)
    monkeypatch.setattr(batch, "BUNDLE_BYTES", 100)
    files = [Path(f"{number}.csv") for number in range(7)]
    for file, size in zip(files, [1, 1, 1, 1, 150, 60, 40], strict=True):
        file.write_bytes(bytes(size))
    assert list(batch._groups(files)) == [[files[:3], files[3:4], files[4:5], files[5:]]]


@pytest.mark.slow
@pytest.mark.parametrize("has_blocks", [False, True])
def test_files_that_are_analysed_together_get_their_own_findings(cli, monkeypatch, has_blocks):
    if has_blocks:
        monkeypatch.setattr("ecgpipe.analysis.blocks.SINGLE_BLOCK_S", 25)
        monkeypatch.setattr("ecgpipe.analysis.blocks.BLOCK_S", 20)
    names = ["sim012", "sim008", "sim004"]
    for name, length_s, gain in zip(names, (10, 30, 20), (1, 1000, 1), strict=True):
        recording = Simulated().load(name)
        signal = gain * recording.signal[: round(length_s * recording.fs)]
        np.savetxt(f"{name}.csv", np.c_[np.arange(len(signal)) / recording.fs, signal], "%.4f", ",")
    files = [f"{name}.csv" for name in names]
    lines = [json.loads(line) for line in cli("analyze", *files, "--json")[1].splitlines()]
    assert lines == [{"file": file} | ecgpipe.analyze(file).to_dict() for file in files]
    assert lines[0]["warnings"] != lines[1]["warnings"]  # the second file's unit is guessed


@pytest.mark.slow
def test_analysis_imports_no_library_that_trains_or_tracks(save_csv):
    save_csv("a.csv", "sim012")
    heavy = "{'mlflow', 'torch', 'sklearn', 'lightgbm', 'hydra', 'requests', 'scipy.signal'}"
    code = "import sys, ecgpipe.cli.main as m; m.main(['analyze', 'a.csv']); "
    code += f"print({heavy} & set(sys.modules))"
    out = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "normal (N)" in out and out.endswith("set()\n")
    assert os.listdir() == ["a.csv"]
