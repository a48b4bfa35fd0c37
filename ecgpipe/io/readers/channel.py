"""The types that all readers share, and the limits on a recording's rate and size."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ecgpipe.core.errors import DataError, EcgpipeError
from ecgpipe.core.types import Indices, Signal, StartTime

MIN_RATE_HZ, MAX_RATE_HZ = 100, 10_000
RATE_TOLERANCE = 0.01  # two sampling rates agree if they differ by no more than this fraction
MAX_DAYS = 31
MAX_SAMPLES = 700_000_000  # in the lead that is read, which then takes 5.6 GB of memory
MAX_FILE_BYTES = 64 * 10**9
# The most missing samples per sample present, so that one wrong time cannot fill the memory.
# Gaps of up to an hour in total are always allowed.
MAX_GAP_RATIO = 100


@dataclass(frozen=True)
class Request:
    """The user's options for reading a file. Readers append their warnings to `notes`."""

    fs: float | None = None
    lead: str | None = None
    units: str | None = None
    notes: list[str] = field(default_factory=list)


class Samples(NamedTuple):
    """The loaded samples of a channel. The caller may change `values` in place.

    `fs` is set only if the sampling rate was derived from the samples' times.
    """

    values: Signal
    fs: float | None = None


@dataclass(frozen=True)
class Channel:
    """One signal of a file, as the file's header describes it.

    Calling `load` returns the samples, so that listing the channels need not read them. `sensor` is
    a second name for the channel. `preview` holds the first samples, by which the ECG is recognised
    in formats whose channels may have no names.
    """

    name: str
    load: Callable[[], Samples]
    unit: str = ""
    fs: float | None = None
    length: int | None = None
    sensor: str = ""
    preview: Signal | None = None
    start_time: StartTime | None = None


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


def with_gaps(values: Signal, before: Indices, missing: Signal, fs: float) -> Signal:
    """Return the signal with `missing[k]` NaN values inserted before the sample `before[k]`."""
    if missing.sum() > max(MAX_GAP_RATIO * len(values), 3600 * fs):
        raise DataError(
            f"The file's times leave gaps of {missing.sum() / fs:,.0f} s in "
            f"{len(values) / fs:,.0f} s of signal. Split the recording, or correct the times."
        )
    check_length(len(values) + missing.sum(), fs)
    if not len(before):
        return values
    counts = np.rint(missing).astype(np.int64)
    padded, shift = np.full(len(values) + counts.sum(), np.nan), 0
    for start, part, count in zip(
        [0, *before], np.split(values, before), [0, *counts], strict=True
    ):
        shift += count
        padded[start + shift : start + shift + len(part)] = part
    return padded


@contextmanager
def parsed_as(kind: str) -> Iterator[None]:
    """Turn any exception in the block into a `DataError` that names the format `kind`.

    A library's parser may raise any kind of exception on a damaged file. Its warnings are hidden.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (EcgpipeError, MemoryError):
        raise
    except Exception as error:
        reason = f"{type(error).__name__}: {error}"[:200]
        raise DataError(f"The file is damaged, or is not in {kind} format ({reason}).") from error
