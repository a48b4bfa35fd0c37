"""`ecgpipe ui`: start the MLflow UI on the logged runs, reachable only from this machine."""

import argparse
import os
import socket
import subprocess
import sys
import time
import webbrowser
from contextlib import suppress
from typing import Any

import requests

from ecgpipe.core.errors import ConfigError, alternatives
from ecgpipe.tracking import table_view
from ecgpipe.tracking.store import public_uri, store_to_read

HOST = "127.0.0.1"
RUNS_FOR_VIEW = 100  # this many of the newest runs decide the table's columns and their widths
# MLflow's start-up hook is off, because only its assistant and its jobs need the hook, and it would
# call Docker.
UVICORN_OPTIONS = "--log-level=warning --lifespan=off"


def main(arguments: list[str]) -> int:
    """Serve the MLflow UI until it is interrupted, and return the exit status.

    If the store is already an HTTP server, its address is shown and no server is started.
    """
    parser = argparse.ArgumentParser("ecgpipe ui", description="Open the MLflow UI on your runs.")
    parser.add_argument(
        "--port",
        type=int,
        help="the port to serve on; default: 5000, or a free port if 5000 is taken",
    )
    parser.add_argument(
        "--experiment",
        metavar="NAME",
        help="the experiment to show; default: that of the newest run",
    )
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    options = parser.parse_args(arguments)
    uri = store_to_read()
    if uri.startswith(("http://", "https://")):
        _announce(public_uri(_runs_page(uri.rstrip("/"), options.experiment)), options.no_browser)
        return 0
    port = _free_port([5000, 0] if options.port is None else [options.port])
    command = [sys.executable, "-m", "mlflow", "server", "--host", HOST, "--port", str(port)]
    command += ["--workers", "1", "--no-serve-artifacts", f"--uvicorn-opts={UVICORN_OPTIONS}"]
    # The URI is passed in the environment because it may hold a password, and every user of the
    # machine can see a command line.
    environment = (
        {"PYTHONWARNINGS": "ignore"} | dict(os.environ) | {"MLFLOW_BACKEND_STORE_URI": uri}
    )
    print("Starting MLflow; Ctrl-C stops it.", file=sys.stderr)
    server = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL)
    try:
        while server.poll() is None and not _is_listening(port):
            time.sleep(0.2)
        if server.poll() is None:
            _announce(_runs_page(f"http://{HOST}:{port}", options.experiment), options.no_browser)
        return server.wait()
    except KeyboardInterrupt:
        return 0
    finally:
        server.terminate()
        server.wait()


def _runs_page(address: str, experiment: str | None) -> str:
    """Return the address of an experiment's table of runs, or else of the front page.

    Without a name, the experiment is that of the newest run. Its view of the table is stored first,
    so that the table opens with the main settings and scores.
    """
    page = address
    with requests.Session() as session, suppress(requests.RequestException, LookupError):
        session.trust_env = not address.startswith(f"http://{HOST}")  # no proxy for this machine

        def call(endpoint: str, **request: Any) -> Any:
            response = session.post(
                f"{address}/api/2.0/mlflow/{endpoint}", json=request, timeout=(5, 60)
            )
            response.raise_for_status()
            return response.json()

        def newest_runs(ids: list[str], count: int) -> list[dict[str, Any]]:
            query = {"filter": table_view.SHOWN_RUNS, "max_results": count}
            return call("runs/search", experiment_ids=ids, **query).get("runs", [])

        found = call("experiments/search", max_results=1000, order_by=["creation_time DESC"])
        known = {one["name"]: one["experiment_id"] for one in found["experiments"]}
        if experiment is not None and experiment not in known:
            raise ConfigError(
                f"The store has no experiment '{experiment}'.\n{alternatives(experiment, known)}"
            )
        ids = list(known.values()) if experiment is None else [known[experiment]]
        newest = newest_runs(ids, 1)
        chosen = newest[0]["info"]["experiment_id"] if newest else ids[0]
        page = f"{address}/#/experiments/{chosen}/runs?workflowType=machine_learning"
        if newest:
            view = table_view.view_of(newest_runs([chosen], RUNS_FOR_VIEW))
            call(
                "experiments/set-experiment-tag",
                experiment_id=chosen,
                key=table_view.VIEW_TAG,
                value=view,
            )
            page += f"&viewStateShareKey={table_view.VIEW_KEY}"
    return page


def _announce(address: str, no_browser: bool) -> None:
    """Print the UI's address, and open it in a browser if the output is a terminal."""
    print(f"The MLflow UI is at {address}", flush=True)
    if not no_browser and sys.stdout.isatty():
        webbrowser.open(address)


def _free_port(ports: list[int]) -> int:
    """Return the first of the ports that is free. Port 0 lets the system choose."""
    for port in ports:
        try:
            with socket.create_server((HOST, port)) as probe:
                return probe.getsockname()[1]
        except (OSError, OverflowError):
            continue
    raise ConfigError(f"Port {ports[0]} is taken or not allowed. Choose another with --port.")


def _is_listening(port: int) -> bool:
    """Return whether a server accepts connections on the port."""
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0
