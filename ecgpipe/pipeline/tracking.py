"""Handing runs to MLflow, which works in a process of its own.

There its seconds of importing and of creating a store overlap with the run, workers are forked
without it, and it can still mark a run as killed after this process has been.
"""

import atexit
import json
import os
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from ecgpipe.core.errors import EcgpipeError
from ecgpipe.pipeline.run_folder import RunFolder

WRITER = Path(__file__).with_name("mlflow_writer.py")
SQLITE = "sqlite:///"

# Unless the user says otherwise, MLflow contacts nothing but the store, and gives up on it soon.
MLFLOW_DEFAULTS = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "DO_NOT_TRACK": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    "MLFLOW_DISABLE_AGENT_HINT": "true",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_SQLALCHEMYSTORE_POOLCLASS": "NullPool",  # a store may be deleted between two runs
}
QUIET = {"MLFLOW_LOGGING_LEVEL": "WARNING", "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false"}


class TrackingError(EcgpipeError):
    """The store could not be written or read."""


def tracking_uri() -> str:
    uri = os.environ.get("MLFLOW_TRACKING_URI") or f"{SQLITE}outputs/mlflow.db"
    if not uri.startswith(SQLITE):
        return uri
    return SQLITE + Path(uri.removeprefix(SQLITE)).resolve().as_posix()


def store_to_read() -> str:
    """Call it before importing MLflow, which would also create a store that is absent."""
    for name, value in (MLFLOW_DEFAULTS | QUIET).items():
        os.environ.setdefault(name, value)
    uri = tracking_uri()
    if uri.startswith(SQLITE) and not Path(uri.removeprefix(SQLITE)).is_file():
        raise TrackingError(
            f"There is no MLflow store at {uri.removeprefix(SQLITE)}.\n"
            "Run ecgpipe in this folder first, or set MLFLOW_TRACKING_URI."
        )
    return uri


def public_uri(text: str) -> str:
    """The text without the password of any URI in it."""
    return re.sub(r"(://[^/:@\s]*):\S*@", r"\1:***@", text)


class Tracker:
    """One writer serves all of this process's runs, one after the other."""

    def __init__(self) -> None:
        self._writer: subprocess.Popen[str] | None = None
        self._owner = os.getpid()
        self._busy = False
        self._ended: RunFolder | None = None

    def launch(self) -> None:
        if self._writer is None or self._owner != os.getpid() or self._writer.poll() is not None:
            self._owner, self._busy, self._ended = os.getpid(), False, None
            self._writer = subprocess.Popen(
                [sys.executable, "-P", WRITER],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                text=True,
                env=MLFLOW_DEFAULTS | dict(os.environ),
                start_new_session=True,  # Ctrl-C must not reach it
            )

    def begin(self, uri: str, experiment: str, started_ms: int, folder: RunFolder) -> None:
        with suppress(TrackingError):
            self.wait()
        self._busy = True
        facts = folder.facts
        tags = {f"version.{name}": version for name, version in facts["versions"].items()}
        tags |= {"run_folder": str(folder.path), "mlflow.source.name": "ecgpipe"}
        if commit := facts["versions"].get("commit"):
            tags["mlflow.source.git.commit"] = commit
        self._send(
            uri=uri,
            experiment=experiment,
            name=facts["name"],
            started_ms=started_ms,
            parameters=facts["parameters"],
            tags=tags,
        )

    def end(self, folder: RunFolder, metrics: dict[str, float]) -> None:
        facts: dict[str, Any] = folder.facts | {"warnings": "\n".join(folder.facts["warnings"])}
        tagged = ("data", "data_fingerprint", "warnings", "error")
        self._send(
            status=facts["status"],
            metrics={name: [value] for name, value in metrics.items()} | folder.curves,
            tags={name: facts[name] for name in tagged if facts.get(name)},
            data=facts["parameters"]["data"],
            folder=str(folder.path),
            files=sorted(file.relative_to(folder.path).as_posix() for file in folder.files),
        )
        self._ended = folder

    def wait(self) -> str | None:
        """The id of the run that has ended, once it is logged. It is added to the run's folder."""
        if self._ended is None or self._writer is None or self._writer.stdout is None:
            return None
        reply = json.loads(self._writer.stdout.readline() or '{"error": "its process died"}')
        folder, self._ended, self._busy = self._ended, None, False
        if "error" in reply:
            raise TrackingError(
                f"MLflow could not log the run to {folder.facts['mlflow']['uri']}: "
                f"{public_uri(reply['error'])}\nIts files are in {folder.path}."
            )
        with suppress(OSError):
            folder.describe(mlflow=folder.facts["mlflow"] | reply)
        return reply["run_id"]

    def close(self) -> None:
        """A writer with a run in hand finishes on its own when its input ends."""
        writer, self._writer = self._writer, None
        if writer is not None and self._owner == os.getpid() and not self._busy:
            writer.kill()
            writer.communicate()

    def _send(self, **message: Any) -> None:
        if self._writer is not None and self._writer.stdin is not None:
            with suppress(OSError):  # `wait` reports a writer that has died
                print(json.dumps(message), file=self._writer.stdin, flush=True)


tracker = Tracker()
atexit.register(tracker.close)
