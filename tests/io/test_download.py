import hashlib
import socket
import threading
from collections import Counter
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from ecgpipe.core.errors import DataError
from ecgpipe.stages.data.mitdb import MitBihArrhythmia


class Handler(SimpleHTTPRequestHandler):
    def do_GET(self):
        name = self.path.lstrip("/")
        self.server.requests[name] += 1
        if self.server.cut[name] > 0:
            self.server.cut[name] -= 1
            self.send_response(200)
            self.send_header("Content-Length", "1000")
            self.end_headers()
            self.wfile.write(b"half")
        else:
            super().do_GET()

    def log_message(self, *_):
        pass


@pytest.fixture
def server(wfdb_folder, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("pooch.core.time.sleep", lambda _: None)
    sums = [f"{hashlib.sha256(f.read_bytes()).hexdigest()} {f.name}" for f in wfdb_folder.iterdir()]
    (wfdb_folder / "SHA256SUMS.txt").write_text("\n".join(sums))
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=wfdb_folder)) as httpd:
        httpd.requests, httpd.cut = Counter(), Counter()
        httpd.url = f"http://127.0.0.1:{httpd.server_port}/"
        threading.Thread(target=httpd.serve_forever, args=(0.02,), daemon=True).start()
        yield httpd
        httpd.shutdown()


def test_first_use_downloads_and_the_second_does_not(server, wfdb_folder, tmp_path):
    for _ in range(2):
        assert MitBihArrhythmia(server.url).records() == ["100", "101", "102"]
    assert set(server.requests.values()) == {1}
    for file in wfdb_folder.iterdir():
        assert (tmp_path / "databases/mitdb" / file.name).read_bytes() == file.read_bytes()


def test_a_broken_connection_is_retried(server):
    server.cut["101.dat"] = 2
    assert len(MitBihArrhythmia(server.url).records()) == 3
    assert server.requests["101.dat"] == 3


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
