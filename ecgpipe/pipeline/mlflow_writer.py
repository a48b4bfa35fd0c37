"""The program that writes runs to MLflow. It is run as a file, and imports nothing of ecgpipe.

Each run is two lines of JSON on standard input, its beginning and its end, and one line of reply.
"""

import gc
import getpass
import json
import os
import re
import sys
import time
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock

SQLITE = "sqlite:///"
VALUE_LENGTH = 5000  # MLflow refuses parameters and tags that are much longer


def open_experiment(uri: str, name: str) -> tuple[Any, str]:
    """A client and the experiment's id. A SQLite store keeps its artifacts beside it."""
    from mlflow import MlflowClient, MlflowException

    store = Path(uri.removeprefix(SQLITE)) if uri.startswith(SQLITE) else None
    if store:
        store.parent.mkdir(parents=True, exist_ok=True)
        os.chdir(store.parent)  # where MLflow puts whatever has no place of its own
    # A store that two processes create at once, or that is left half made, is broken for good.
    with FileLock(f"{store}.lock") if store else nullcontext():
        if store and not store.exists():
            draft = store.with_name(f".{store.name}.{os.getpid()}.{time.time_ns()}")
            MlflowClient(SQLITE + draft.as_posix()).search_experiments()
            draft.replace(store)
        client = MlflowClient(uri)
        if client.get_experiment_by_name(name) is None:
            artifacts = (store.parent / "artifacts").as_uri() if store else None
            kind = {"mlflow.experimentKind": "custom_model_development"}
            with suppress(MlflowException):  # on a server, another process may be first
                client.create_experiment(name, artifacts, kind)
        experiment = client.get_experiment_by_name(name)
        if experiment is None:
            raise RuntimeError(f"it refuses the experiment name '{name}'")
        if experiment.lifecycle_stage == "deleted":  # its name stays taken
            client.restore_experiment(experiment.experiment_id)
        return client, experiment.experiment_id


def begin(message: dict[str, Any]) -> tuple[Any, str]:
    from mlflow.entities import Param

    client, experiment = open_experiment(message["uri"], message["experiment"])
    tags = _accepted(message["tags"])
    with suppress(KeyError, OSError):
        tags["mlflow.user"] = getpass.getuser()
    run_id = client.create_run(experiment, message["started_ms"], tags, message["name"]).info.run_id
    client.log_batch(
        run_id, params=[Param(*item) for item in _accepted(message["parameters"]).items()]
    )
    return client, run_id


def end(client: Any, run_id: str, message: dict[str, Any]) -> None:
    from mlflow import MlflowException
    from mlflow.entities import Dataset, DatasetInput, Metric, RunTag

    now_ms, status = int(1000 * time.time()), "FAILED"
    try:
        client.log_batch(
            run_id,
            metrics=[
                Metric(name, value, now_ms, step)
                for name, series in message["metrics"].items()
                for step, value in enumerate(series)
            ],
            tags=[RunTag(*item) for item in _accepted(message["tags"]).items()],
        )
        if fingerprint := message["tags"].get("data_fingerprint"):  # fills the Dataset column
            dataset = Dataset(message["data"], fingerprint, "code", json.dumps({"tags": {}}))
            try:
                client.log_inputs(run_id, [DatasetInput(dataset, [])])
            except MlflowException:  # another run registered the same data at that moment
                client.log_inputs(run_id, [DatasetInput(dataset, [])])
        for file in message["files"]:
            inner = file.rpartition("/")[0] or None
            client.log_artifact(run_id, str(Path(message["folder"], file)), inner)
        if "model/MLmodel" in message["files"]:
            _log_model(client, run_id, Path(message["folder"], "model"))
        status = message["status"]
    finally:
        client.set_terminated(run_id, status)


def _log_model(client: Any, run_id: str, folder: Path) -> None:
    """Beside the run's files, so that MLflow lists it among its models and can register it."""
    from mlflow.entities import LoggedModelOutput

    experiment = client.get_run(run_id).info.experiment_id
    model = client.create_logged_model(experiment, "model", run_id).model_id
    client.log_model_artifacts(model, str(folder))
    client.finalize_logged_model(model, "READY")
    client.log_outputs(run_id, [LoggedModelOutput(model, 0)])


def _accepted(values: dict[str, str]) -> dict[str, str]:
    return {re.sub(r"[^\w. -]", "_", key): value[:VALUE_LENGTH] for key, value in values.items()}


def _next_message() -> Any:
    line = sys.stdin.readline()
    return json.loads(line) if line.endswith("\n") else None


def main() -> None:
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # MLflow prints
    gc.disable()  # collecting takes a fifth of the import's time
    import mlflow  # noqa: F401

    gc.freeze()
    gc.enable()
    while beginning := _next_message():
        run, reply = None, {}
        try:
            run = begin(beginning)
        except Exception as error:
            reply = {"error": str(error)[:300]}
        ending = _next_message() or {"status": "KILLED", "metrics": {}, "tags": {}, "files": []}
        try:
            if run:
                end(*run, ending)
                reply = {"run_id": run[1]}
        except Exception as error:
            reply = {"error": str(error)[:300]}
        print(json.dumps(reply), file=replies, flush=True)


if __name__ == "__main__":
    main()
