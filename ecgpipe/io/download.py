"""Downloading a database that is laid out as on PhysioNet: RECORDS, SHA256SUMS.txt, files."""

from collections.abc import Callable
from pathlib import Path

import pooch
import requests
from filelock import FileLock

from ecgpipe.core.errors import DataError
from ecgpipe.core.progress import track
from ecgpipe.io.wfdb_header import listed_records

SUMS = "SHA256SUMS.txt"
RETRIES = 3
TIMEOUT_S = (4, 30)  # to connect, and between bytes


def download_database(url: str, target: Path, files_of: Callable[[str], list[str]]) -> None:
    """Fetch each listed record's files, and create `target` only when all match their sums.

    Verified files wait in a hidden folder beside it, from which a later call resumes.
    """
    staging = target.with_name(f".{target.name}.download")
    target.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{staging}.lock"):
        if target.is_dir() and any(target.iterdir()):
            return  # another process got there first
        _fetch_all(url.rstrip("/") + "/", staging, files_of)
        if target.is_dir():
            target.rmdir()
        staging.rename(target)


def _fetch_all(url: str, staging: Path, files_of: Callable[[str], list[str]]) -> None:
    pooch.get_logger().setLevel("ERROR")
    try:
        # Not retried, so that a machine without a network hears of it at once.
        requests.head(url + SUMS, timeout=TIMEOUT_S[0])
    except requests.RequestException as error:
        raise DataError(f"{url} cannot be reached") from error

    def fetch(name: str, sha256: str | None) -> Path:
        source = pooch.Pooch(staging, url, {name: sha256}, retry_if_failed=RETRIES)
        try:
            return Path(source.fetch(name, downloader=pooch.HTTPDownloader(timeout=TIMEOUT_S)))
        except requests.RequestException as error:
            raise DataError(f"{name} could not be downloaded ({error})") from error
        except ValueError as error:
            raise DataError(f"{url}{name} does not match its checksum") from error

    (staging / SUMS).unlink(missing_ok=True)
    rows = (line.split() for line in fetch(SUMS, None).read_text(errors="replace").splitlines())
    sums = {row[1].lstrip("*"): row[0] for row in rows if len(row) == 2}

    def fetch_verified(name: str) -> Path:
        if name not in sums:
            raise DataError(f"{url}{SUMS} has no checksum for {name}")
        return fetch(name, sums[name])

    records = listed_records(fetch_verified("RECORDS"))
    names = [name for record in records for name in files_of(record)]
    for name in track(names, "download", len(names)):
        fetch_verified(name)
