"""The address of the MLflow store, and the settings with which MLflow connects to it."""

import os
import re
from pathlib import Path

from ecgpipe.core.errors import EcgpipeError
from ecgpipe.tracking.relocation import relocate

SQLITE = "sqlite:///"

# With these environment variables, MLflow contacts nothing but the store, and soon gives up on a
# store that does not answer. Values that the user has set take precedence.
MLFLOW_DEFAULTS = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "DO_NOT_TRACK": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    "MLFLOW_DISABLE_AGENT_HINT": "true",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "10",
    "MLFLOW_SQLALCHEMYSTORE_POOLCLASS": "NullPool",  # a store may be deleted between two runs
}
QUIET_SETTINGS = {"MLFLOW_LOGGING_LEVEL": "ERROR", "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false"}
PASSWORD_PATTERNS = (
    r"(://[^/:@\s]*:)(.+)(?=@)",
    r"(?i)([?&;](?:password|passwd|pwd|token)=)([^&;]+)",
)
PASSWORD_MASK = "***"


class TrackingError(EcgpipeError):
    """The store could not be written or read."""


def tracking_uri() -> str:
    """Return `MLFLOW_TRACKING_URI` or the default store, with a SQLite path made absolute."""
    uri = os.environ.get("MLFLOW_TRACKING_URI") or f"{SQLITE}outputs/mlflow.db"
    if not uri.startswith(SQLITE):
        return uri
    return SQLITE + Path(uri.removeprefix(SQLITE)).resolve().as_posix()


def store_to_read() -> str:
    """Set MLflow's environment for reading, and return the store's URI.

    Call this before importing MLflow. It raises `TrackingError` for a SQLite store that does not
    exist, which MLflow would otherwise create.
    """
    for name, value in (MLFLOW_DEFAULTS | QUIET_SETTINGS).items():
        os.environ.setdefault(name, value)
    uri = tracking_uri()
    if uri.startswith(SQLITE) and not Path(uri.removeprefix(SQLITE)).is_file():
        raise TrackingError(
            f"There is no MLflow store at {uri.removeprefix(SQLITE)}.\n"
            "Run ecgpipe in this folder first, or set MLFLOW_TRACKING_URI."
        )
    follow_move(uri)
    return uri


def follow_move(uri: str) -> None:
    """Correct the paths in a SQLite store whose project has been moved or copied."""
    if uri.startswith(SQLITE):
        relocate(Path(uri.removeprefix(SQLITE)))


def public_uri(uri: str) -> str:
    """Return a URI with its passwords and tokens masked, so that it can be shown and stored."""
    for pattern in PASSWORD_PATTERNS:
        uri = re.sub(pattern, rf"\1{PASSWORD_MASK}", uri)
    return uri


def reason_of(error: str, uri: str) -> str:
    """Return a library's error message as one short line, without the URI's password.

    Libraries quote a URI whole, percent-encoded, or cut off at a punctuation mark. The pieces of a
    password are therefore masked as well.
    """
    if cause := re.search(r"\[Errno -?\d+\] [\w ]+|(Read|Connect(ion)?) timed out", error):
        return cause[0]
    passwords = [match[2] for pattern in PASSWORD_PATTERNS for match in re.finditer(pattern, uri)]
    pieces = {
        piece for password in passwords for piece in re.split(r"%[0-9a-fA-F]{2}|\W", password)
    }
    for secret in sorted({*passwords, *(p for p in pieces if len(p) > 2)}, key=len, reverse=True):
        error = error.replace(secret, PASSWORD_MASK)
    return error.strip().partition("\n")[0][:300]
