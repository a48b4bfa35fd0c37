"""Fetching one file over HTTP, with retries that continue where the last attempt stopped."""

import hashlib
import time
from http import HTTPStatus
from pathlib import Path

import requests

from ecgpipe.core.errors import DataError

WAITS_S = (1, 2, 4, 8)  # between attempts; an attempt that makes progress does not count
LONGEST_WAIT_S = 60  # the limit on a wait that the server asks for
TIMEOUT_S = (10, 30)  # to connect, and between bytes
CHUNK_BYTES = 2**14
WORTH_RETRYING = (408, 429, 500, 502, 503, 504)


class NotOnServer(DataError):
    """The server answers, but has no such file."""


def fetch(session: requests.Session, url: str, path: Path, sha256: str | None = None) -> Path:
    """Download `url` to `path` unless that file is already there, and return the path.

    The bytes are collected in a file with the suffix `.part`, which a later call continues. The
    file gets its name once it is complete and matches `sha256`, if that is given.
    """
    if path.is_file() and _matches(path, sha256):
        return path
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{path.name}.part")
    for _ in range(2):  # the second download starts afresh
        _transfer(session, url, partial)
        if _matches(partial, sha256):
            return partial.replace(path)
        partial.unlink()
    raise DataError(f"{url} does not match its checksum")


def _transfer(session: requests.Session, url: str, partial: Path) -> None:
    """Complete a partial file, and wait longer after each attempt that fails."""
    failures, most_bytes = 0, _size(partial)
    while True:
        try:
            return _attempt(session, url, partial)
        except requests.RequestException as error:
            status = getattr(error.response, "status_code", None)
            if status in (HTTPStatus.NOT_FOUND, HTTPStatus.GONE):
                raise NotOnServer(f"the server has no {url}") from error
            if _size(partial) > most_bytes:
                failures, most_bytes = 0, _size(partial)
            is_hopeless = isinstance(error, ValueError) or status not in (None, *WORTH_RETRYING)
            if is_hopeless or failures == len(WAITS_S):  # a malformed URL is a ValueError
                if isinstance(error, requests.ConnectionError | requests.Timeout):
                    raise DataError(f"{url} cannot be reached") from error
                raise DataError(f"{url} could not be downloaded ({error})") from error
            time.sleep(max(WAITS_S[failures], _asked_wait_s(error.response)))
            failures += 1


def _attempt(session: requests.Session, url: str, partial: Path) -> None:
    """Request the bytes that a partial file lacks. A server may send the whole file instead."""
    start = _size(partial)
    headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={start}-"} if start else {})
    with session.get(url, headers=headers, stream=True, timeout=TIMEOUT_S) as response:
        if start and response.status_code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            partial.unlink()
            return _attempt(session, url, partial)
        response.raise_for_status()
        continues = response.status_code == HTTPStatus.PARTIAL_CONTENT
        with partial.open("ab" if continues else "wb") as file:
            file.writelines(response.iter_content(CHUNK_BYTES))
    return None


def _asked_wait_s(response: requests.Response | None) -> int:
    asked = "" if response is None else response.headers.get("Retry-After", "")
    return min(int(asked), LONGEST_WAIT_S) if asked.isdecimal() else 0


def _size(path: Path) -> int:
    return path.stat().st_size if path.is_file() else 0


def _matches(path: Path, sha256: str | None) -> bool:
    with path.open("rb") as file:
        return sha256 is None or hashlib.file_digest(file, "sha256").hexdigest() == sha256.lower()
