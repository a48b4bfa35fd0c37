import hashlib
import os
import shutil
import socket
import threading
from collections import Counter
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import wfdb

import ecgpipe
from ecgpipe.core.errors import DataError
from ecgpipe.stages.data.chapman import ChapmanShaoxing
from ecgpipe.stages.data.cinc2015 import Challenge2015
from ecgpipe.stages.data.cinc2017 import Challenge2017
from ecgpipe.stages.data.cudb import CreightonTachyarrhythmia
from ecgpipe.stages.data.ludb import Lobachevsky
from ecgpipe.stages.data.mitdb import MitBihArrhythmia
from ecgpipe.stages.data.nstdb import NoiseStressTest
from ecgpipe.stages.data.svdb import MitBihSupraventricular
from ecgpipe.stages.data.vfdb import MalignantVentricularEctopy


class Handler(SimpleHTTPRequestHandler):
    def do_GET(self):
        name = self.path.lstrip("/")
        self.server.requests[name] += 1
        path, start = Path(self.directory, name), int(self.headers.get("Range", "bytes=0-")[6:-1])
        if self.server.busy[name] > 0:
            self.server.busy[name] -= 1
            self.send_error(503)
        elif self.server.cut[name] > 0 or start:
            self.server.starts.append(start)
            rest = path.read_bytes()[start:]
            self.send_response(206 if start else 200)
            self.send_header("Content-Length", str(len(rest)))
            self.end_headers()
            self.server.cut[name] -= 1
            self.wfile.write(rest[: len(rest) // 2] if self.server.cut[name] >= 0 else rest)
        else:
            super().do_GET()

    def log_message(self, *_):
        pass


def write_sums(folder):
    sums = [
        f"{hashlib.sha256(file.read_bytes()).hexdigest()} {file.relative_to(folder).as_posix()}"
        for file in folder.rglob("*")
        if file.is_file()
    ]
    (folder / "SHA256SUMS.txt").write_text("\n".join(sums))


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The seconds that a download would have waited between its attempts."""
    asked = []
    monkeypatch.setattr("ecgpipe.io.http.time", SimpleNamespace(sleep=asked.append))
    return asked


@pytest.fixture
def server(wfdb_folder, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    write_sums(wfdb_folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=wfdb_folder)) as httpd:
        httpd.requests, httpd.cut, httpd.busy, httpd.starts = Counter(), Counter(), Counter(), []
        httpd.url = f"http://127.0.0.1:{httpd.server_port}/"
        threading.Thread(target=httpd.serve_forever, args=(0.02,), daemon=True).start()
        yield httpd
        httpd.shutdown()


@pytest.mark.parametrize(
    "kind",
    [
        MitBihArrhythmia,
        MitBihSupraventricular,
        CreightonTachyarrhythmia,
        MalignantVentricularEctopy,
    ],
)
def test_first_use_downloads_and_the_second_does_not(kind, server, wfdb_folder, tmp_path):
    for _ in range(2):
        assert kind(server.url).records() == ["100", "101", "102"]
    assert set(server.requests.values()) == {1}
    for file in wfdb_folder.iterdir():
        assert (tmp_path / "databases" / kind.name / file.name).read_bytes() == file.read_bytes()


def test_nstdbs_noise_is_downloaded_but_is_no_record(server, wfdb_folder):
    for suffix in ("hea", "dat"):
        shutil.copy(wfdb_folder / f"100.{suffix}", wfdb_folder / f"em.{suffix}")
    (wfdb_folder / "RECORDS").write_text("100\nem\n")
    write_sums(wfdb_folder)
    database = NoiseStressTest(server.url)
    assert database.records() == ["100"]
    assert (database.folder / "em.dat").is_file()


def test_ludb_comes_from_its_subfolder_with_each_leads_annotations(server, wfdb_folder):
    inner = wfdb_folder / "data"
    inner.mkdir()
    for suffix in ("hea", "dat"):
        shutil.move(wfdb_folder / f"100.{suffix}", inner)
    for lead in Lobachevsky.annotators:
        marks = np.array([900, 920, 950, 1000, 1040, 1080]) + (lead == "v5")
        wfdb.wrann("100", "x", marks, list("(N)(t)"), write_dir=str(inner))
        (inner / "100.x").rename(inner / f"100.{lead}")
    (wfdb_folder / "RECORDS").write_text("data/100\n")
    write_sums(wfdb_folder)
    database = Lobachevsky(server.url, lead="V5")
    reference = database.load(*database.records()).reference
    assert (reference.beats.tolist(), list(reference.qrs)) == ([921], [slice(901, 952)])


def test_a_broken_connection_continues_within_the_file(server):
    server.cut["101.dat"] = 2
    assert len(MitBihArrhythmia(server.url).records()) == 3
    assert 0 == server.starts[0] < server.starts[1] <= server.starts[2]


def test_a_busy_server_is_asked_again_after_longer_and_longer_waits(server, waits):
    server.busy["SHA256SUMS.txt"] = 3
    assert len(MitBihArrhythmia(server.url).records()) == 3
    assert waits == [1, 2, 4]


def test_colleagues_can_read_what_is_downloaded(server):
    before = os.umask(0o002)
    try:
        (database := MitBihArrhythmia(server.url)).records()
    finally:
        os.umask(before)
    modes = {path.stat().st_mode & 0o777 for path in (database.folder, *database.folder.iterdir())}
    assert modes == {0o775, 0o664}


def test_ptbxl_downloads_its_tables_and_the_records_of_one_rate(server, ptbxl_folder):
    for signal in ptbxl_folder.rglob("*.mat"):
        signal.rename(signal.with_suffix(".dat"))
        header = signal.with_suffix(".hea")
        header.write_text(header.read_text().replace(".mat", ".dat"))
    write_sums(ptbxl_folder)
    database = ecgpipe.build_stage("data", "ptbxl", url=server.url)
    assert [database.load(name).patient for name in database.records()] == ["70", "70", "81", "92"]


def test_any_database_is_downloaded_by_name_with_its_segments(server, wfdb_folder):
    inner = Path(shutil.copytree(wfdb_folder, "inner")).resolve()
    (inner / "long.hea").write_text("long/2 2 360 43200\n101 21600\n102 21600\n")
    shutil.copy(inner / "101.atr", inner / "long.atr")
    (inner / "RECORDS").write_text("100\nlong\n")
    write_sums(inner)
    shutil.copytree(inner, wfdb_folder / "somedb" / "2.0.1")
    database = ecgpipe.build_stage("data", "physionet", url=server.url, name="somedb/2.0.1")
    assert [len(database.load(name).signal) for name in database.records()] == [21600, 43200]
    assert database.folder.name == "somedb-2.0.1"
    with pytest.raises(DataError, match=r"otherdb/1\.0\.0/RECORDS"):
        ecgpipe.build_stage("data", "physionet", url=server.url, name="otherdb").records()


def test_a_wrong_checksum_leaves_no_database_and_the_next_try_resumes(server, wfdb_folder):
    good = (wfdb_folder / "101.dat").read_bytes()
    (wfdb_folder / "101.dat").write_bytes(good[::-1])
    database = MitBihArrhythmia(server.url)
    with pytest.raises(DataError, match=r"101\.dat does not match its checksum"):
        database.records()
    assert not database.folder.exists()
    (wfdb_folder / "101.dat").write_bytes(good)
    assert len(database.records()) == 3
    assert server.requests["100.dat"] == 1


def test_the_data_command_downloads_with_progress(server, cli):
    assert "absent" in cli("data")[1]
    status, out, err = cli("data", "mitdb", f"data.mitdb.url={server.url}")
    assert (status, "3 of 48 records" in out, "download 9/9" in err) == (0, True, True)


def test_offline_it_says_what_to_put_where(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as ours:  # bound but not listening, so it refuses
        ours.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{ours.getsockname()[1]}/"
        status, _, err = cli("data=mitdb", f"data.mitdb.url={url}")
    assert status == 1
    for part in ("cannot be reached", "*.dat", str(tmp_path / "databases/mitdb"), "mitdb.root="):
        assert part in err


def test_the_challenges_archive_is_unpacked_unless_it_is_damaged(server, challenge_folder):
    archive = challenge_folder / "training2017.zip"
    shutil.make_archive("packed", "zip", challenge_folder, "training2017")
    good, database = Path("packed.zip").read_bytes(), Challenge2017(server.url)
    archive.write_bytes(good[:-40])
    with pytest.raises(DataError, match=r"training2017\.zip is damaged"):
        database.records()
    assert not database.folder.exists()
    archive.write_bytes(good)
    labels = challenge_folder / "REFERENCE-v3.csv"
    whole = labels.read_text()
    for damaged in (whole[:9], "<html>Sign in to this network</html>"):
        labels.write_text(damaged)
        with pytest.raises(DataError, match=r"REFERENCE-v3\.csv is damaged"):
            database.records()
    labels.write_text(whole)
    write_sums(challenge_folder)
    labels.write_text(whole.replace("~", "N"))
    with pytest.raises(DataError, match=r"REFERENCE-v3\.csv does not match its checksum"):
        database.records()
    labels.write_text(whole)
    assert database.records() == ["A00001", "A00002"]
    assert database.load("A00001").reference.rhythms[0].label == "AFIB"
    assert not list(database.folder.glob("*.zip"))


@pytest.mark.parametrize("damaged", [False, True])
def test_cinc2015_is_verified_with_its_own_checksum_file(
    server, wfdb_folder, write_mat_record, damaged
):
    folder = wfdb_folder / "training"
    write_mat_record(folder, "a103l", ["II"], 300, ["Asystole", "True alarm"])
    write_sums(folder)
    (folder / "SHA256SUMS.txt").rename(folder / "SHA256SUMS")
    (folder / "RECORDS").write_text("a103l\n")
    database = Challenge2015(server.url + "training/")
    if damaged:
        (folder / "a103l.mat").write_bytes(b"other")
        with pytest.raises(DataError, match=r"a103l\.mat does not match its checksum"):
            database.records()
    else:
        assert database.records() == ["a103l"]
        assert database.load("a103l").reference.rhythms[0].label == "TRUE_ALARM_ASYS"


def test_chapman_follows_the_folders_that_its_list_of_records_names(
    server, wfdb_folder, write_mat_record
):
    inner = wfdb_folder / "WFDBRecords" / "01" / "010"
    write_mat_record(inner, "JS00001", ["I"], 10, ["Dx: 164889003"])
    (inner / "RECORDS").write_text("JS00001\n")
    (wfdb_folder / "RECORDS").write_text("WFDBRecords/01/010/\n")
    write_sums(wfdb_folder)
    database = ChapmanShaoxing(server.url)
    assert database.records() == ["JS00001"]
    assert len(database.load("JS00001").signal) == 2500
