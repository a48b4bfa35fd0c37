"""Turning a numeric vector or matrix into channels, for formats that store plain arrays."""

from functools import partial
from typing import Any

import numpy as np

from ecgpipe.core.errors import DataError
from ecgpipe.core.reader import Channel, Request, Samples
from ecgpipe.core.types import Signal
from ecgpipe.io.readers.limits import MAX_CHANNELS, check_length
from ecgpipe.io.readers.times import apply_times, is_rising

PREVIEW_SAMPLES = 20_000


def channels_of(array: Any, request: Request, name: str = "") -> list[Channel]:
    """Return a channel for each signal in a vector or a matrix of either orientation.

    Time runs along the longer axis. If the first of several signals rises steadily, it is taken as
    the samples' times and is not a channel.
    """
    if array.dtype.kind not in "iuf":
        raise DataError(f"The file holds {array.dtype.name}, but a signal must be real numbers.")
    check_length(max(array.shape, default=0))
    if array.squeeze().ndim > 2 or sorted((1, 1, *array.shape))[-2] > MAX_CHANNELS:
        raise DataError(
            f"The array has the shape {array.shape}, but a recording must be a vector, or a matrix "
            f"of up to {MAX_CHANNELS} signals."
        )
    rows = np.atleast_2d(array.squeeze())
    rows = rows.T if rows.shape[0] > rows.shape[1] else rows
    if not rows.size:
        raise DataError("The file holds no samples.")
    times = rows[0] if len(rows) > 1 and is_rising(_floats(rows[0, :PREVIEW_SAMPLES])) else None
    return [
        Channel(
            name if name and len(rows) == 1 else f"{name} {number + 1}".strip(),
            partial(_load, row, times, request),
            length=len(row),
            preview=_floats(row[:PREVIEW_SAMPLES]),
        )
        for number, row in enumerate(rows if times is None else rows[1:])
    ]


def _load(row: Any, times: Any, request: Request) -> Samples:
    if times is None:
        return Samples(_floats(row))
    return apply_times(_floats(row), _floats(times), None, request)


def _floats(values: Any) -> Signal:
    return np.array(values, np.float64)
