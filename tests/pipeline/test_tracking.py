import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from unittest.mock import Mock

import psutil
import pytest
import sklearn
import yaml
from mlflow import MlflowException

import ecgpipe
from ecgpipe.pipeline import mlflow_writer
from ecgpipe.pipeline.run_folder import read_facts


def named(client, name):
    experiments = [e.experiment_id for e in client.search_experiments()]
    return client.search_runs(experiments, f"attributes.run_name = '{name}'")


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


@pytest.mark.drawn
def test_a_run_is_logged_whole(run, client):
    result = run("classifier.C=2.0", "split.repeats=3", "mlflow.experiment=whole")
    logged = client().get_run(result.run_id)
    assert logged.info.status == "FINISHED"
    assert logged.info.run_name.startswith("simulated af b+c svm")
    assert "C=2.0" in logged.info.run_name
    query = "params.features = 'b+c' and params.`classifier.C` = '2' and metrics.accuracy > 0"
    assert len(client().search_runs([logged.info.experiment_id], query)) == 1
    assert result.metrics.items() <= logged.data.metrics.items()
    assert {"std/f1/af", "seconds/filter", "seconds/classifier"} <= logged.data.metrics.keys()
    assert logged.data.tags["version.scikit-learn"] == sklearn.__version__
    assert logged.data.tags["data_fingerprint"] == read_facts(result.folder)["data_fingerprint"]
    assert "simulated" in logged.data.tags["data"]
    assert logged.inputs.dataset_inputs[0].dataset.digest == logged.data.tags["data_fingerprint"]
    artifacts = Path(client().download_artifacts(result.run_id, ""))
    assert sorted(os.listdir(artifacts)) == sorted(os.listdir(result.folder))
    assert yaml.safe_load((artifacts / "config.yaml").read_text())["classifier"]["C"] == 2
    assert all(
        (artifacts / f"{n}.png").read_bytes()[1:4] == b"PNG" for n in ("signal", "confusion")
    )


def test_a_failed_run_is_logged_with_its_reason(run, client):
    with pytest.raises(ecgpipe.EcgpipeError):
        run("split.folds=50", "mlflow.run_name=fails")
    (logged,) = named(client(), "fails")
    assert logged.info.status == "FAILED"
    assert "50 folds need as many patients" in logged.data.tags["error"]
    assert "error.txt" in [file.path for file in client().list_artifacts(logged.info.run_id)]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_run_is_logged_as_killed_and_leaves_no_process(run, small, client, number):
    run()  # so that the store exists
    Path("slow.py").write_text(
        "import time, ecgpipe\n"
        "class Slow:\n"
        "    def fit(self, X, y): open('fitting', 'w').close(); time.sleep(600)\n"
        "    def predict(self, X): pass\n"
        "ecgpipe.register('classifier', 'slow')(Slow)\n"
    )
    options = [
        "plugins=[slow.py]",
        "classifier=slow",
        "detector=reference",
        "workers=2",
        f"mlflow.run_name={number.name}",
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "ecgpipe", *small, *options],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_for(lambda: Path("fitting").exists() or process.poll() is not None)
        children = psutil.Process(process.pid).children()
        process.send_signal(number)
        assert "Traceback" not in process.communicate(timeout=120)[1]
    assert process.returncode != 0
    wait_for(lambda: all(map(has_ended, children)))
    assert [logged.info.status for logged in named(client(), number.name)] == ["KILLED"]


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_runs_that_start_together_share_a_new_store_under_outputs(small, client, monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    command = [
        sys.executable,
        "-m",
        "ecgpipe",
        *small,
        "detector=reference",
        "mlflow.run_name=both",
    ]
    assert [p.wait() for p in [subprocess.Popen(command) for _ in range(2)]] == [0, 0]
    assert os.listdir() == ["outputs"]
    logged = named(client(f"sqlite:///{Path.cwd()}/outputs/mlflow.db"), "both")
    assert [one.info.status for one in logged] == ["FINISHED"] * 2
    assert len(os.listdir("outputs/runs")) == len(os.listdir("outputs/artifacts")) == 2


def test_without_its_server_the_result_is_kept_and_the_password_is_not(run, monkeypatch, caplog):
    with socket.socket() as ours:  # bound but not listening, so it refuses
        ours.bind(("127.0.0.1", 0))
        monkeypatch.setenv(
            "MLFLOW_TRACKING_URI", f"http://me:s3cret@127.0.0.1:{ours.getsockname()[1]}"
        )
        result = run()
    assert result.run_id is None
    assert str(result.folder) in caplog.text
    assert "s3cret" not in caplog.text + (result.folder / "run.json").read_text()
    assert (result.folder / "metrics.json").is_file()


def test_a_run_that_loses_the_race_to_register_its_data_still_finishes():
    client = Mock(**{"log_inputs.side_effect": [MlflowException("UNIQUE constraint"), None]})
    ending = {"status": "FINISHED", "metrics": {}, "files": [], "data": "simulated"}
    mlflow_writer.end(client, "id", ending | {"tags": {"data_fingerprint": "abc"}})
    assert client.log_inputs.call_count == 2
    client.set_terminated.assert_called_once_with("id", "FINISHED")
