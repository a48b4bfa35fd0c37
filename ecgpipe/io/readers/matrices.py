"""The channels of a vector or a matrix, whichever way round."""

from functools import partial
from typing import Any

import numpy as np

from ecgpipe.core.errors import DataError
from ecgpipe.core.types import Signal
from ecgpipe.io.readers.channel import Channel, Request, Samples, check_length
from ecgpipe.io.readers.times import is_rising, timed

MOST_CHANNELS = 256
PREVIEW = 20_000


def channels_of(array: Any, request: Request, name: str = "") -> list[Channel]:
    """Time runs along the longer side. A first channel that rises steadily is the time."""
    if array.dtype.kind not in "iuf":
        raise DataError(f"It holds {array.dtype.name}, but a signal is real numbers.")
    check_length(max(array.shape, default=0))
    if array.squeeze().ndim > 2 or sorted((1, 1, *array.shape))[-2] > MOST_CHANNELS:
        raise DataError(
            f"It has the shape {array.shape}, but a recording is a vector, or a matrix of up to "
            f"{MOST_CHANNELS} signals."
        )
    rows = np.atleast_2d(array.squeeze())
    rows = rows.T if rows.shape[0] > rows.shape[1] else rows
    if not rows.size:
        raise DataError("It holds no samples.")
    times = rows[0] if len(rows) > 1 and is_rising(_floats(rows[0, :PREVIEW])) else None
    return [
        Channel(
            name if name and len(rows) == 1 else f"{name} {number + 1}".strip(),
            partial(_load, row, times, request),
            length=len(row),
            preview=_floats(row[:PREVIEW]),
        )
        for number, row in enumerate(rows if times is None else rows[1:])
    ]


def _load(row: Any, times: Any, request: Request) -> Samples:
    if times is None:
        return Samples(_floats(row))
    return timed(_floats(row), _floats(times), None, request)


def _floats(values: Any) -> Signal:
    return np.array(values, np.float64)
