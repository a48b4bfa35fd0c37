"""The program that writes runs to MLflow. It is run as a script, and does not import ecgpipe.

Each line of standard input is a JSON message. A message with a `status` ends a run, and any other
message begins one. The writer replies with a line of JSON to every end message, and to a start
message that failed.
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
ARTIFACTS = "artifacts"  # the folder beside a SQLite store that holds the files of its runs
MAX_VALUE_LENGTH = 5000  # MLflow refuses parameters and tags that are much longer
ID_TAG = "ecgpipe_id"  # links an MLflow run to the id in its folder
BESIDE_STORE_TAG = "ecgpipe_artifacts_beside_store"  # lets an experiment's files move with it
# A server that takes longer than SLOW_FAILURE_S to fail is not contacted again for RETRY_AFTER_S.
SLOW_FAILURE_S, RETRY_AFTER_S = 4.0, 30.0

Message = dict[str, Any]


def open_experiment(uri: str, name: str) -> tuple[Any, str]:
    """Return a client and the id of an experiment, which is created or restored if necessary.

    A missing SQLite store is created too. Its artifacts are kept in a folder beside it.
    """
    from mlflow import MlflowClient, MlflowException

    store = Path(uri.removeprefix(SQLITE)) if uri.startswith(SQLITE) else None
    if store:
        store.parent.mkdir(parents=True, exist_ok=True)
        os.chdir(store.parent)  # MLflow's default locations are relative to the working directory
    # A store that two processes create at once, or that is left half made, is broken for good.
    with FileLock(f"{store}.lock") if store else nullcontext():
        if store and not store.exists():
            draft = store.with_name(f".{store.name}.{os.getpid()}.{time.time_ns()}")
            MlflowClient(SQLITE + draft.as_posix()).search_experiments()
            draft.replace(store)
        client = MlflowClient(uri)
        if client.get_experiment_by_name(name) is None:
            artifacts = (store.parent / ARTIFACTS).as_uri() if store else None
            tags = {"mlflow.experimentKind": "custom_model_development"}
            tags |= {BESIDE_STORE_TAG: "true"} if store else {}
            with suppress(MlflowException):  # on a server, another process may create it first
                client.create_experiment(name, artifacts, tags)
        experiment = client.get_experiment_by_name(name)
        if experiment is None:
            raise RuntimeError(f"it refuses the experiment name '{name}'")
        if experiment.lifecycle_stage == "deleted":  # a deleted experiment's name cannot be reused
            client.restore_experiment(experiment.experiment_id)
        return client, experiment.experiment_id


def open_run(client: Any, experiment_id: str, message: Message, look_up: bool) -> Any:
    """Return the `RunInfo` of a message's MLflow run, and create the run if necessary.

    With `look_up`, the store is first searched for the run. The run of a sweep is always looked up,
    under a lock, because the driver and all jobs open it and only one of them may create it.
    """
    from mlflow.entities import Param

    with FileLock(message["lock"]) if message["lock"] else nullcontext():
        query = f"tags.{ID_TAG} = '{message['id']}'"
        if found := (look_up or message["lock"]) and client.search_runs([experiment_id], query):
            run = found[0].info
        else:
            tags = _valid_for_mlflow(message["tags"]) | {ID_TAG: message["id"]}
            with suppress(KeyError, OSError):
                tags["mlflow.user"] = getpass.getuser()
            if parent := message["parent"]:
                tags["mlflow.parentRunId"] = open_run(client, experiment_id, parent, True).run_id
            run = client.create_run(
                experiment_id, message["started_ms"], tags, message["name"]
            ).info
        if not found or not found[0].data.params:
            parameters = _valid_for_mlflow(message["parameters"]).items()
            client.log_batch(run.run_id, params=[Param(*item) for item in parameters])
    return run


def end(client: Any, run_id: str, message: Message) -> None:
    """Log a run's metrics, tags, files and model, and set its status. An error sets FAILED."""
    from mlflow.entities import Metric, RunTag

    ended_ms, status = message["ended_ms"] or int(1000 * time.time()), "FAILED"
    try:
        client.log_batch(
            run_id,
            metrics=[
                Metric(name, value, ended_ms, step)
                for name, series in message["metrics"].items()
                for step, value in enumerate(series)
            ],
            tags=[RunTag(*item) for item in _valid_for_mlflow(message["last_tags"]).items()],
        )
        if message["last_tags"].get("data_fingerprint"):
            _log_dataset(client, run_id, message)
        for file in message["files"]:
            subfolder = file.rpartition("/")[0] or None
            client.log_artifact(run_id, str(Path(message["folder"], file)), subfolder)
        if "model/MLmodel" in message["files"]:
            _log_model(client, run_id, Path(message["folder"], "model"))
        status = message["status"]
    finally:
        client.set_terminated(run_id, status, ended_ms)


def _log_dataset(client: Any, run_id: str, message: Message) -> None:
    """Log a run's data as an MLflow dataset, whose digest is the data's fingerprint."""
    from mlflow import MlflowException
    from mlflow.entities import Dataset, DatasetInput, InputTag

    tags, name = message["last_tags"], message["parameters"]["data"]
    profile = json.dumps({"description": tags.get("data", name)})
    dataset = Dataset(name, tags["data_fingerprint"], "code", '{"tags": {}}', profile=profile)
    is_fitted = message["parameters"].get("classifier", "none") != "none"
    context = InputTag("mlflow.data.context", "training" if is_fitted else "evaluation")
    try:
        client.log_inputs(run_id, [DatasetInput(dataset, [context])])
    except MlflowException:  # another run registered the same data at that moment
        client.log_inputs(run_id, [DatasetInput(dataset, [context])])


def _log_model(client: Any, run_id: str, folder: Path) -> None:
    """Log a saved model as an MLflow model too, so that MLflow lists it and can register it."""
    from mlflow.entities import LoggedModelOutput

    experiment = client.get_run(run_id).info.experiment_id
    model = client.create_logged_model(experiment, "model", run_id).model_id
    client.log_model_artifacts(model, str(folder))
    client.finalize_logged_model(model, "READY")
    client.log_outputs(run_id, [LoggedModelOutput(model, 0)])


def _valid_for_mlflow(values: dict[str, str]) -> dict[str, str]:
    """Return tags or parameters in a form that MLflow accepts.

    In a key, any character but a letter, a digit, a space, ".", "-" or "_" becomes "_". A value is
    cut to `MAX_VALUE_LENGTH` characters.
    """
    return {
        re.sub(r"[^\w. -]", "_", key): value[:MAX_VALUE_LENGTH] for key, value in values.items()
    }


class Writer:
    """Handles the messages. `begun` holds the client and MLflow id of each run still open."""

    def __init__(self) -> None:
        self.begun: dict[str, tuple[Any, str]] = {}
        # For each URI that failed slowly: the time until which it is skipped, and its error.
        self._paused_stores: dict[str, tuple[float, str]] = {}

    def handle(self, message: Message) -> Message | None:
        """Begin or end a run, and return the reply. A successful start has no reply."""
        reply, started = {"id": message["id"], "last": "status" in message}, time.monotonic()
        until, reason = self._paused_stores.get(message["uri"], (0.0, ""))
        if started < until:
            return reply | {"error": reason}
        try:
            run_id = self._end(message) if reply["last"] else self._begin(message)
        except Exception as error:
            if time.monotonic() - started > SLOW_FAILURE_S and not message["uri"].startswith(
                SQLITE
            ):
                self._paused_stores[message["uri"]] = time.monotonic() + RETRY_AFTER_S, str(error)
            return reply | {"error": str(error)}
        return reply | {"run_id": run_id} if reply["last"] else None

    def _begin(self, message: Message) -> str:
        client, experiment = open_experiment(message["uri"], message["experiment"])
        run = open_run(client, experiment, message, look_up=False)
        if run.status != "RUNNING":  # a sweep that is resumed
            client.update_run(run.run_id, "RUNNING")
        self.begun[message["id"]] = client, run.run_id
        return run.run_id

    def _end(self, message: Message) -> str:
        if message["id"] in self.begun:
            client, run_id = self.begun.pop(message["id"])
        else:
            client, experiment = open_experiment(message["uri"], message["experiment"])
            run = open_run(client, experiment, message, look_up=True)
            # The status is set last, so a FINISHED run has been logged completely.
            if run.status == message["status"] == "FINISHED":
                return run.run_id
            run_id = run.run_id
        end(client, run_id, message)
        return run_id


def main() -> None:
    """Handle messages until standard input ends, and then mark the open runs as killed."""
    replies = os.dup(1)
    os.dup2(2, 1)  # what MLflow prints must not mix with the replies
    gc.disable()  # garbage collection takes a fifth of the time of this import
    import mlflow  # noqa: F401

    gc.freeze()
    gc.enable()
    writer = Writer()
    for line in sys.stdin:
        if line.endswith("\n") and (reply := writer.handle(json.loads(line))):
            with suppress(OSError):  # the sender may be dead, but its messages are still logged
                os.write(replies, f"{json.dumps(reply)}\n".encode())
    for client, run_id in reversed(writer.begun.values()):
        with suppress(Exception):
            client.set_terminated(run_id, "KILLED")


if __name__ == "__main__":
    main()
