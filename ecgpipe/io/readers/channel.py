"""What every reader is asked and answers, and the limits of a recording."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ecgpipe.core.errors import DataError, EcgpipeError
from ecgpipe.core.types import Indices, Signal

LEAST_HZ, MOST_HZ = 100, 10_000
SAME_RATE = 0.01  # two rates that differ by a smaller share agree
MOST_DAYS = 31
MOST_SAMPLES = 700_000_000  # of the lead that is read: 5.6 GB in memory
MOST_BYTES = 64 * 10**9
MOST_MISSING = 100  # times the samples that are there, lest one wrong time fill the memory


@dataclass(frozen=True)
class Request:
    """What the user said of a file. Readers add their warnings to `notes`."""

    fs: float | None = None
    lead: str | None = None
    units: str | None = None
    notes: list[str] = field(default_factory=list)


class Samples(NamedTuple):
    """`values` are the caller's to change. `fs` is a rate that only the samples' times tell."""

    values: Signal
    fs: float | None = None


@dataclass(frozen=True)
class Channel:
    """A signal as its header describes it. Nothing large is read before `load`.

    `sensor` is a second name. `preview` are its first samples, where names may be missing.
    """

    name: str
    load: Callable[[], Samples]
    unit: str = ""
    fs: float | None = None
    length: int | None = None
    sensor: str = ""
    preview: Signal | None = None


def check_rate(fs: float) -> None:
    if not LEAST_HZ <= fs <= MOST_HZ:
        raise DataError(
            f"The sampling rate is {fs:g} Hz, but must lie between {LEAST_HZ} and {MOST_HZ:,} Hz."
        )


def check_length(length: float, fs: float | None = None) -> None:
    if length > MOST_SAMPLES:
        raise DataError(
            f"It claims {length:,.0f} samples, but the limit is {MOST_SAMPLES:,}. Split it."
        )
    if fs and length / fs > MOST_DAYS * 86_400:
        raise DataError(
            f"It claims to last {length / fs / 86_400:,.1f} days, but the limit is {MOST_DAYS}. "
            "Split it."
        )


def with_gaps(values: Signal, before: Indices, missing: Signal, fs: float) -> Signal:
    """So many NaN are put before each of these samples."""
    if missing.sum() > max(MOST_MISSING * len(values), 3600 * fs):
        raise DataError(
            f"Its times leave gaps of {missing.sum() / fs:,.0f} s in {len(values) / fs:,.0f} s of "
            "signal. Split it, or mend the times."
        )
    check_length(len(values) + missing.sum(), fs)
    if not len(before):
        return values
    counts = np.rint(missing).astype(np.int64)
    whole, shift = np.full(len(values) + counts.sum(), np.nan), 0
    for start, part, count in zip(
        [0, *before], np.split(values, before), [0, *counts], strict=True
    ):
        shift += count
        whole[start + shift : start + shift + len(part)] = part
    return whole


@contextmanager
def parsed_as(kind: str) -> Iterator[None]:
    """Around a library's parser, which may raise anything at a damaged file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (EcgpipeError, MemoryError):
        raise
    except Exception as error:
        reason = f"{type(error).__name__}: {error}"[:200]
        raise DataError(f"It is damaged, or is no {kind} file ({reason}).") from error
