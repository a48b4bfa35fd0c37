"""`ecgpipe ui`: MLflow's own interface, on this machine alone."""

import argparse
import os
import socket
import subprocess
import sys
import time
import webbrowser
from pathlib import Path

from ecgpipe.core.errors import ConfigError, DataError
from ecgpipe.pipeline.tracking import MLFLOW_DEFAULTS, SQLITE, public_uri, tracking_uri

HOST = "127.0.0.1"


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("ecgpipe ui", description="Open the MLflow UI on your runs.")
    parser.add_argument("--port", type=int, help="default: 5000, or a free one if that is taken")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    options = parser.parse_args(arguments)
    uri = tracking_uri()
    if uri.startswith(("http://", "https://")):
        _announce(public_uri(uri), options.no_browser)
        return 0
    if uri.startswith(SQLITE) and not Path(uri.removeprefix(SQLITE)).is_file():
        raise DataError(
            f"There is no MLflow store at {uri.removeprefix(SQLITE)}.\n"
            "Run ecgpipe in this folder first, or set MLFLOW_TRACKING_URI."
        )
    port = _free_port([5000, 0] if options.port is None else [options.port])
    command = [sys.executable, "-m", "mlflow", "server", "--host", HOST, "--port", str(port)]
    command += ["--workers", "1", "--no-serve-artifacts", "--uvicorn-opts=--log-level=warning"]
    # The URI may hold a password, which a command line would show to every user.
    environment = MLFLOW_DEFAULTS | dict(os.environ) | {"MLFLOW_BACKEND_STORE_URI": uri}
    print("Starting MLflow; Ctrl-C stops it.", file=sys.stderr)
    server = subprocess.Popen(command, env=environment)
    try:
        while server.poll() is None and not _answers(port):
            time.sleep(0.2)
        if server.poll() is None:
            _announce(f"http://{HOST}:{port}", options.no_browser)
        return server.wait()
    except KeyboardInterrupt:
        return 0
    finally:
        server.terminate()
        server.wait()


def _announce(address: str, no_browser: bool) -> None:
    print(f"The MLflow UI is at {address}", flush=True)
    if not no_browser and sys.stdout.isatty():
        webbrowser.open(address)


def _free_port(ports: list[int]) -> int:
    for port in ports:
        try:
            with socket.create_server((HOST, port)) as probe:
                return probe.getsockname()[1]
        except (OSError, OverflowError):
            continue
    raise ConfigError(f"Port {ports[0]} is taken or not allowed. Choose another with --port.")


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0
