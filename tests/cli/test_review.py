import json
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import requests
import wfdb

import ecgpipe
from ecgpipe.stages.data.simulated import Simulated


@pytest.mark.slow
def test_a_killed_review_continues_and_an_ended_one_writes_its_results(csv_rows, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    signals = Simulated(duration_s=30).load("sim009").signal[:, None] * [1, -1, 1]
    wfdb.wrsamp("a", 360, ["mV"] * 3, ["RESP", "V1", "II"], signals, fmt=["16"] * 3)
    for count, (name, ending) in enumerate([("a", signal.SIGKILL), ("a.dat", signal.SIGTERM)]):
        command = [sys.executable, "-m", "ecgpipe", "review", name, "--out", "out"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                api = server.stdout.readline().split()[-1] + "api/"
                state = requests.get(f"{api}state").json()
                strip = requests.get(f"{api}strip?start=0&length=8").json()
                answer = {"action": "label", "time": state["question"], "label": "F"}
                assert requests.post(f"{api}change", json=answer).ok
            finally:
                server.send_signal(ending)
                printed = server.communicate(timeout=120)[0]
        assert state["answerCount"] == count
        assert [lead["name"] for lead in strip["leads"]] == ["II", "V1"]
    assert server.returncode == 0 and "report.html" in printed
    assert [row["label"] for row in csv_rows("out/a/beats.csv") if row["source"] == "answered"] == [
        "F",
        "F",
    ]
    assert json.loads(Path("out/a/findings.json").read_text())["review"]["answers"] == 2
    assert csv_rows("out/summary.csv")[0]["answers"] == "2"


def test_what_cannot_work_is_refused_with_its_cause(cli, save_csv):
    save_csv("a.csv", duration_s=10)

    def error(*options):
        status, _, errors = cli("review", "a.csv", *options)
        assert status == 1
        return errors

    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "is in use" in error("--port", str(taken.getsockname()[1]))
    assert "between 0 and 65535" in error("--port", "70000")
    assert "does not exist" in error("--no-page", "--answers", "typo.json")
    assert "cannot be stored" in error("--answers", "a.csv/answers.json")
    Path("labels.csv").write_text("record,label\n")
    assert "would be overwritten" in error("--out", ".")
    review = ecgpipe.Review("a.csv", answers="a.csv.answers.json")
    review.answer(*review.next_question())
    save_csv("a.csv", "sim001", duration_s=10)
    assert "another signal" in error()


def reviewed(cli, save_csv, file, record):
    """Answer up to two ventricular beats with S, and return the findings."""
    reference = save_csv(file, record, duration_s=60).reference
    review = ecgpipe.Review(file, answers=f"{file}.answers.json")
    review.skip(review.next_question().time_s)
    for sample in reference.beats[reference.symbols == "V"][:2]:
        review.answer(sample / 360, "S")
    assert cli("review", file, "--out", "out", "--no-page")[0] == 0
    return review.findings


def test_the_label_table_gives_data_folder_the_reviewed_beats_and_rhythms(cli, save_csv, csv_rows):
    found = {
        f"{folder}/ecg": reviewed(cli, save_csv, f"mine/{folder}/ecg.csv", record)
        for folder, record in [("=one", "sim009"), ("two", "sim003")]
    }
    table = Path("out/labels.csv")
    table.write_text(table.read_text().replace("two/ecg.csv,,", "two/ecg.csv,p2,", 1))
    assert cli("review", "mine/two/ecg.csv", "--out", "out", "--no-page")[0] == 0
    assert sum(row["source"] == "answered" for row in csv_rows(table)) == 2
    shutil.copytree("mine", "copy")
    for root in ("mine", "copy"):
        source = ecgpipe.build_stage("data", "folder", root=root, labels=str(table))
        assert source.records() == list(found)
        for name, findings in found.items():
            reference = source.load(name).reference
            assert reference.symbols.tolist() == [beat.label for beat in findings.beats]
            assert reference.beats.tolist() == [round(360 * beat.time_s) for beat in findings.beats]
            af = sum(stop - start for start, stop, label in reference.rhythms if label == "AFIB")
            assert af / 360 / 60 == pytest.approx(findings.af_burden, abs=0.001)
    assert source.load("two/ecg").patient == "p2" and af > 0


def test_labels_never_go_to_another_recording_of_the_same_name(cli, save_csv):
    reviewed(cli, save_csv, "mine/ecg.csv", "sim009")
    save_csv("other/ecg.csv", "sim001")
    with pytest.raises(ecgpipe.EcgpipeError, match="is not in other"):
        ecgpipe.build_stage("data", "folder", root="other", labels="out/labels.csv").records()
    Path("mine").rename("moved")
    moved = ecgpipe.build_stage("data", "folder", root="moved", labels="out/labels.csv")
    assert np.isin("S", moved.load("ecg").reference.symbols)
