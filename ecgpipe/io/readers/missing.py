"""Recognising the numbers that stand for a missing sample."""

import numpy as np

from ecgpipe.core.reader import Request
from ecgpipe.core.types import Signal
from ecgpipe.io.readers.units import LARGEST_VALUE

# The ends of the integer types, and the codes that loggers and statistics programs write.
MISSING_CODES = (
    -(2**31),
    -(2**23),
    -(2**15),
    -99999,
    -9999,
    -999,
    9999,
    99999,
    2**15 - 1,
    2**16 - 1,
)


def mark_missing(values: Signal, request: Request) -> None:
    """Replace huge values and missing-sample codes by NaN, in place.

    A code counts only if it lies far from all other values. A saturated amplifier gives the same
    numbers, but the signal then passes through the values in between.
    """
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    if max(-low, high) > LARGEST_VALUE:
        values[(values > LARGEST_VALUE) | (values < -LARGEST_VALUE)] = np.nan
        low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    if not (codes := [code for code in (low, high) if code in MISSING_CODES]):
        return
    is_other = ~np.isin(values, codes)
    low = np.fmin.reduce(values, where=is_other, initial=np.inf)
    high = np.fmax.reduce(values, where=is_other, initial=-np.inf)
    for code in codes:
        if max(low - code, code - high) > (high - low) / 2 and (is_code := values == code).any():
            values[is_code] = np.nan
            request.notes.append(
                f"The value {code:.0f} occurs {is_code.sum():,} times, and is read as a missing "
                "sample."
            )
