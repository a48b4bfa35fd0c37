import csv
import json
import os
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import wfdb

import ecgpipe
from ecgpipe.stages.data.simulated import Simulated


def save(name, record="sim000", duration_s=30, head="time,II (mV)"):
    one = Simulated(duration_s=duration_s).load(record)
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    rows = np.column_stack([np.arange(len(one.signal)) / one.fs, one.signal])
    np.savetxt(name, rows, "%.5f", ",", header=head, comments="")
    return one


def rows(path):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.text += text


def test_a_bad_file_stops_no_batch_and_namesakes_keep_their_own_results(cli):
    save("in/a/x.csv"), save("in/c/x.csv", "sim008")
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

    save("in/b.csv"), save("elsewhere/x.csv")
    status, out, _ = cli("analyze", "elsewhere", "in", "--out", "in/results")
    assert status == 0 and "atrial fibrillation (A)" in out
    summary = {
        row["file"]: (row["results"], row["rhythm"]) for row in rows("in/results/summary.csv")
    }
    assert summary == {
        "in/a/x.csv": ("x", "N"), "in/c/x.csv": ("x-2", "A"), "elsewhere/x.csv": ("x-3", "N"),
        "in/b.csv": ("b", "N"), "absent.edf": ("", ""),
    }  # fmt: skip


def test_tables_and_annotations_hold_the_findings(cli):
    one = Simulated(duration_s=120).load("sim004")
    one.signal[3600:7200] = np.nan
    np.save("a b.npy", one.signal), np.save("flat.npy", np.zeros(3600))
    _, out, _ = cli("analyze", "a b.npy", "flat.npy", "--fs", "360", "--json", "--out", "out")
    found = json.loads(out.splitlines()[0])
    assert json.loads(Path("out/a_b/findings.json").read_text()) == found
    beats = [(int(row["sample"]), row["label"]) for row in rows("out/a_b/beats.csv")]
    assert beats == [(round(beat["time_s"] * 360), beat["label"]) for beat in found["beats"]]
    notes = wfdb.rdann("out/a_b/a_b", "ann")
    marks = list(zip(notes.sample.tolist(), notes.symbol, strict=True))
    assert notes.fs == 360
    assert [mark for mark in marks if mark[1] not in "+~"] == beats
    assert [at for at, symbol in marks if symbol == "~"] == [3600, 7200]
    assert {"(B", "(T", "(N"} <= {*notes.aux_note}
    assert {"bigeminy", "unreadable_gap"} <= {row["kind"] for row in rows("out/a_b/episodes.csv")}
    assert wfdb.rdann("out/flat/flat", "ann").symbol == ["~"]


def test_names_stay_text_in_the_page_and_in_cells(cli):
    name, lead = '=cmd|<img src=x onerror="alert(1)">.csv', "@<script>ecg"
    one = save(name, head=f"time,{lead}")
    cli("analyze", name, "--out", "out")
    [row] = rows("out/summary.csv")
    assert (row["file"], row["lead"]) == (f"'{name}", f"'{lead}")
    page = Page(Path("out", row["results"], "report.html").read_text())
    assert name in page.text and lead in page.text and "no medical device" in page.text
    assert not [
        tag
        for tag, own in page.tags
        if tag in ("script", "img", "link") or {"src", "href"} & {*own}
    ]
    assert sum(own.get("class") == "beat" for _, own in page.tags) == len(one.reference.beats)


def test_a_summary_that_is_not_ours_is_never_replaced(cli):
    save("a.csv"), Path("summary.csv").write_text("mine\n")
    status, _, errors = cli("analyze", "a.csv", "--out", ".")
    assert (status, Path("summary.csv").read_text()) == (1, "mine\n") and "Move it" in errors


def test_analysis_imports_no_library_that_trains_or_tracks():
    save("a.csv")
    heavy = "{'mlflow', 'torch', 'sklearn', 'lightgbm', 'hydra', 'requests'}"
    code = "import sys, ecgpipe.cli.main as m; m.main(['analyze', 'a.csv']); "
    code += f"print({heavy} & set(sys.modules))"
    out = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "normal (N)" in out and out.endswith("set()\n")
    assert os.listdir() == ["a.csv"]
