import io
import json
import multiprocessing
import os
import signal
import socket
import subprocess
from pathlib import Path

import numpy as np
import psutil
import pytest

import ecgpipe
from ecgpipe.tracking import tracker
from ecgpipe.tracking.run_folder import read_facts
from ecgpipe.tracking.store import public_uri, reason_of


@pytest.mark.slow
@pytest.mark.long
def test_eight_jobs_start_at_once_on_a_new_store_and_an_empty_cache(
    study, calls, client, monkeypatch
):
    import ecgpipe.experiment.steps  # once, for all of them

    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    fork = multiprocessing.get_context("fork")
    start = fork.Barrier(8)

    def job(seed):
        start.wait()
        assert ecgpipe.run([*study, f"seed={seed}"]).run_id
        tracker.tracker.close()

    jobs = [fork.Process(target=job, args=(seed,)) for seed in range(8)]
    for step in ("start", "join"):
        for one in jobs:
            getattr(one, step)()
    assert [one.exitcode for one in jobs] == [0] * 8
    assert len(calls("measured")) == 12
    logged = client(f"sqlite:///{Path.cwd()}/outputs/mlflow.db").search_runs(["1"])
    assert [one.info.status for one in logged] == ["FINISHED"] * 8
    assert len(os.listdir("outputs/runs")) == len(os.listdir("outputs/artifacts")) == 8
    assert not Path("mlruns").exists()


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.slow
def test_a_stopped_sweep_keeps_what_has_finished_and_goes_on(
    number, cli, study, calls, family, background, wait_for
):
    sweep = ["-m", *study, "classifier.fault=none,waits", "workers=2"]
    eager = "import ecgpipe.runtime.workers as w; w.WORTH_WORKERS_S = 0\n"
    Path("mine.py").write_text(eager + Path("mine.py").read_text())
    process = background("-m", "ecgpipe", *sweep, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    wait_for(lambda: Path("waiting").exists() or process.poll() is not None)
    others = psutil.Process(process.pid).children()
    process.send_signal(number)
    said = process.communicate(timeout=120)[0]
    assert process.returncode != 0 and "Traceback" not in said
    assert ("resume=true" in said) == (number != signal.SIGKILL)
    wait_for(lambda: all(map(has_ended, others)))
    [folder] = Path("outputs/sweeps").iterdir()
    parent, children = family(folder)
    assert [one.info.status for one in (parent, *children)] == ["KILLED", "FINISHED", "KILLED"]
    for path in Path("outputs/cache").rglob("*.npz"):
        assert dict(np.load(io.BytesIO(path.read_bytes())))

    Path("go").touch()
    calls("fitted"), calls("measured")
    assert cli(*sweep, "resume=true")[0] == 0
    assert (len(calls("fitted")), calls("measured")) == (5, [])
    parent, children = family(folder)
    assert [one.info.status for one in (parent, *children)] == ["FINISHED"] * 2 + [
        "KILLED",
        "FINISHED",
    ]
    assert read_facts(folder / "0")["mlflow"]["run_id"] == children[0].info.run_id
    assert (folder / "0/predictions.csv").read_text() == (folder / "1/predictions.csv").read_text()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("victim", ["*.npz", "run.json", "predictions.csv", "confusion.png"])
@pytest.mark.drawn
@pytest.mark.slow
def test_a_full_disk_is_named_and_leaves_nothing_half_written(victim, cli, study, monkeypatch):
    beside = Path.with_name

    def on_the_full_disk(path, name):
        if name.endswith(".partial") and path.match(victim) and path.parent.is_dir():
            beside(path, name).symlink_to("/dev/full")
        return beside(path, name)

    monkeypatch.setattr(Path, "with_name", on_the_full_disk)
    status, _, err = cli(*study)
    assert status == 1 and "No space left on device" in err and "ecgpipe cache clear" in err
    assert "Traceback" not in err and not list(Path("outputs").rglob("*.partial"))


@pytest.mark.slow
def test_a_sweep_without_its_server_is_kept_and_logged_later_once(
    cli, study, family, client, store, monkeypatch
):
    with socket.socket() as ours:  # bound but not listening, so it refuses
        ours.bind(("127.0.0.1", 0))
        uri = f"http://me:s3cret@127.0.0.1:{ours.getsockname()[1]}"
        monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
        status, out, err = cli("-m", *study, "seed=0,1", "hydra.sweep.dir=sweep")
        assert status == 0 and "ecgpipe log sweep" in out and err.count("Connection refused") == 1
        again = cli("log", "sweep")
    assert again[0] == 1 and "not logged" in again[1]
    files = [path.read_bytes() for path in Path("sweep").rglob("*") if path.is_file()]
    assert not any(b"s3cret" in text for text in [*files, f"{out}{err}{again}".encode()])

    monkeypatch.setenv("MLFLOW_TRACKING_URI", store)
    Path("sweep").rename("moved")
    assert cli("log", "moved/1")[0] == cli("log", "moved")[0] == cli("log", ".")[0] == 0
    parent, children = family("moved")
    assert [one.info.status for one in (parent, *children)] == ["FINISHED"] * 3
    metrics = json.loads(Path("moved/0/metrics.json").read_text())
    assert metrics.items() <= children[0].data.metrics.items()
    assert children[0].info.start_time == read_facts(Path("moved/0"))["started_ms"]
    artifacts = client().list_artifacts(children[0].info.run_id)
    assert sorted(one.path for one in artifacts) == sorted(os.listdir("moved/0"))


@pytest.mark.slow
def test_a_server_that_never_answers_is_reported_before_it_is_given_up(study, monkeypatch, caplog):
    monkeypatch.setattr(tracker, "SLOW_NOTICE_S", 0.2)
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_TIMEOUT", "1")
    monkeypatch.setattr("ecgpipe.experiment.runner.tracker", own := tracker.Tracker())
    with socket.create_server(("127.0.0.1", 0)) as deaf:
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        result = ecgpipe.run(study)
    own.close()
    assert result.run_id is None and "slow to answer" in caplog.text and "timed out" in caplog.text
    assert read_facts(result.folder)["status"] == "FINISHED"


@pytest.mark.parametrize(
    ("uri", "quoted"),
    [
        ("https://me:hunter2@host/x", "API request to https://me:hunter2@host/x/api failed"),
        ("https://me:hun/ter2@host", "Failed to parse: 'me:hun' is not a valid host or port"),
        ("postgresql://me:hun%40ter2@host/db", "password hun@ter2 was refused"),
        ("postgresql://me:hun ter2@host/db", "bad URI postgresql://me:hun%20ter2@host/db"),
        ("mysql://host/db?user=me&password=hunter2", "x" * 295 + "hunter2"),
    ],
)
def test_no_piece_of_a_password_is_shown(uri, quoted):
    shown = public_uri(uri) + reason_of(quoted, uri)
    assert "hun" not in shown and "ter2" not in shown and "host" in shown
