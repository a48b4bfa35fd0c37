"""The limits on a recording's rate and size, and the errors for files that cannot be parsed."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ecgpipe.core.errors import DataError, EcgpipeError

MIN_RATE_HZ, MAX_RATE_HZ = 100, 10_000
RATE_TOLERANCE = 0.01  # two sampling rates agree if they differ by no more than this fraction
MAX_DAYS = 31
MAX_SAMPLES = 700_000_000  # in the lead that is read, which then takes 5.6 GB of memory
MAX_FILE_BYTES = 64 * 10**9
MAX_DOCUMENT_BYTES = 500 * 10**6  # for a format that is parsed into Python objects as a whole
MAX_DEPTH = 64  # of the nesting in JSON and XML
MAX_CHANNELS = 256
# Quoted text in a library's message may come from the file, and so may identify a patient.
QUOTED = re.compile(r"""(?<![A-Za-z])b?['"].*""", re.DOTALL)


def rates_differ(first: float, second: float | None) -> bool:
    """Return whether a second sampling rate is known and disagrees with the first."""
    return second is not None and abs(second / first - 1) > RATE_TOLERANCE


def check_size(path: Path, most_bytes: int) -> None:
    """Raise `DataError` if a file is larger than a limit."""
    if (size := path.stat().st_size) > most_bytes:
        raise DataError(
            f"The file has {size / 1e9:,.2f} GB, but the limit for its format is "
            f"{most_bytes / 1e9:g} GB. Split the recording, or save it as EDF."
        )


def check_rate(fs: float) -> None:
    """Raise `DataError` unless a sampling rate is between `MIN_RATE_HZ` and `MAX_RATE_HZ`."""
    if not MIN_RATE_HZ <= fs <= MAX_RATE_HZ:
        raise DataError(
            f"The sampling rate is {fs:g} Hz, but must lie between {MIN_RATE_HZ} and "
            f"{MAX_RATE_HZ:,} Hz."
        )


def check_length(length: float, fs: float | None = None) -> None:
    """Raise `DataError` if a signal exceeds `MAX_SAMPLES` or, if `fs` is given, `MAX_DAYS`."""
    if length > MAX_SAMPLES:
        raise DataError(
            f"The file claims {length:,.0f} samples, but the limit is {MAX_SAMPLES:,}. "
            "Split the recording."
        )
    if fs and length / fs > MAX_DAYS * 86_400:
        raise DataError(
            f"The file claims to last {length / fs / 86_400:,.1f} days, but the limit is "
            f"{MAX_DAYS}. Split the recording."
        )


@contextmanager
def parsed_as(kind: str) -> Iterator[None]:
    """Turn any exception in the block into a `DataError` that names the format `kind`.

    A library's parser may raise any kind of exception on a damaged file. Its warnings are hidden.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (EcgpipeError, MemoryError, PermissionError):
        raise
    except Exception as error:
        reason = f"{type(error).__name__}: {QUOTED.sub('...', str(error))}"[:200]
        raise DataError(f"The file is damaged, or is not in {kind} format ({reason}).") from error
