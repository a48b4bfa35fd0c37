"""Sending runs to MLflow, which works in a separate writer process.

A separate process has three advantages. The seconds that MLflow needs to import, to create a store
and to log overlap with the runs. Workers are forked without MLflow loaded. And the writer can still
mark a run as killed after this process has been killed.
"""

import atexit
import json
import logging
import os
import shlex
import subprocess
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ecgpipe.tracking import messages
from ecgpipe.tracking.run_folder import ResultFolder
from ecgpipe.tracking.store import MLFLOW_DEFAULTS, SQLITE, follow_move, public_uri, reason_of

WRITER = Path(__file__).with_name("writer.py")
SLOW_NOTICE_S = 5.0  # after waiting this long for a server, show where the results are kept


class Tracker:
    """Logs the runs of this process through one writer process. Only `wait` waits for MLflow.

    Once a run is logged, its folder's facts contain its MLflow `run_id`. A failure to log is a
    warning and not an error.
    """

    def __init__(self) -> None:
        self._writer: subprocess.Popen[str] | None = None
        self._owner_pid = os.getpid()
        self._changed = threading.Condition()
        # The folder and the store's URI of each run that is not logged yet, by the run's id.
        self._pending: dict[str, tuple[ResultFolder, str]] = {}
        self._ended: set[str] = set()  # pending runs whose end message has been sent
        self._warned: set[str] = set()  # runs and sweeps whose failure to log has been reported

    def launch(self) -> Any:
        """Start the writer process unless it is running, and return its standard input."""
        if self._owner_pid != os.getpid():
            Tracker.__init__(self)  # a forked process must not use its parent's writer
        if self._writer is None or self._writer.poll() is not None:
            self._writer = subprocess.Popen(
                [sys.executable, "-P", WRITER],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                encoding="utf-8",
                env=MLFLOW_DEFAULTS | dict(os.environ),
                # Ctrl-C must not reach the writer. Windows needs the flag, and others the session.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            threading.Thread(target=self._listen, args=(self._writer.stdout,), daemon=True).start()
        return self._writer.stdin

    def begin(self, folder: ResultFolder, uri: str) -> None:
        """Ask the writer to start the MLflow run of a folder."""
        self._send(folder, uri, messages.start_message(folder, uri))

    def end(self, folder: ResultFolder, uri: str) -> None:
        """Ask the writer to log a folder's results and to end its MLflow run.

        A run that was not begun by this process is first looked up in the store, so that no run is
        logged twice.
        """
        self._send(folder, uri, messages.end_message(folder, uri))

    def wait(self) -> None:
        """Wait until every run that has ended is logged, or has failed to be logged."""
        notice_shown = False
        with self._changed:
            while self._ended and self._owner_pid == os.getpid():
                if self._changed.wait(SLOW_NOTICE_S) or notice_shown or not self._ended:
                    continue
                folder, uri = self._pending[min(self._ended)]
                if notice_shown := not uri.startswith(SQLITE):
                    _warn(f"MLflow at {public_uri(uri)} is slow to answer. Ctrl-C is safe.", folder)

    def close(self) -> None:
        """Stop an idle writer. A writer with pending runs exits by itself when its input ends."""
        if self._writer is not None and self._owner_pid == os.getpid() and not self._pending:
            self._writer.kill()
            self._writer.wait()

    def _send(self, folder: ResultFolder, uri: str, message: messages.Message) -> None:
        pipe = self.launch()
        if message["id"] not in self._pending:
            follow_move(uri)
        with self._changed:
            self._pending[message["id"]] = folder, uri
            if "status" in message:
                self._ended.add(message["id"])
        try:
            print(json.dumps(message), file=pipe, flush=True)
        except OSError:
            self._handle_reply({"id": message["id"], "error": "its process died", "last": True})

    def _listen(self, replies: Iterable[str]) -> None:
        try:
            for line in replies:
                self._handle_reply(json.loads(line))
        finally:  # the writer has gone, and `wait` would otherwise never return
            for key in list(self._ended):
                self._handle_reply({"id": key, "error": "its process died", "last": True})

    def _handle_reply(self, reply: messages.Message) -> None:
        """Record the run id from a writer's reply, or warn of its error once per run or sweep."""
        with self._changed:
            if (key := reply["id"]) not in self._pending:
                return
            folder, uri = self._pending[key]
            if "error" not in reply:
                logged = {"uri": public_uri(uri), "run_id": reply["run_id"]}
                with suppress(OSError):
                    folder.describe(mlflow=folder.facts["mlflow"] | logged)
            elif (sweep_or_run_id := (folder.sweep() or folder).facts["id"]) not in self._warned:
                self._warned.add(sweep_or_run_id)
                reason = reason_of(reply["error"], uri)
                _warn(f"MLflow cannot log to {public_uri(uri)}: {reason}", folder)
            if reply["last"]:
                self._ended.discard(key)
                self._warned.discard(key)
                del self._pending[key]
                self._changed.notify_all()


def _warn(problem: str, folder: ResultFolder) -> None:
    path = (folder.sweep() or folder).path
    logging.getLogger("ecgpipe").warning(
        f"{problem}\nThe results are kept in their folder. To log them later:\n"
        f"ecgpipe log {shlex.quote(str(path))}"
    )


tracker = Tracker()
atexit.register(tracker.close)
