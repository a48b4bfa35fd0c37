"""The sampling rate and the gaps that a column of times tells."""

import numpy as np

from ecgpipe.core.errors import DataError
from ecgpipe.core.types import Signal
from ecgpipe.io.readers.channel import MOST_HZ, Request, Samples, check_rate, with_gaps

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0}
SLOWEST_HZ = 20  # up to MOST_HZ is under a thousandfold, so one unit at most fits a step
USUAL, LATE = 99, 2.5  # a step is a gap if it is so many times that percentile of the steps
STRIDE_ROWS = 1_000_000  # that are looked at for the percentile


def is_rising(values: Signal) -> bool:
    """As times and row numbers do, and no ECG."""
    steps = np.diff(values[np.isfinite(values)].astype(np.float64))
    return len(steps) >= 2 and bool((steps >= 0).all() and (steps > 0).mean() > 0.4)


def timed(values: Signal, times: Signal, unit: str | None, request: Request) -> Samples:
    """Times may be rounded, or shared by a packet of samples. They need not name their unit."""
    known = np.isfinite(times)
    rows = None if known.all() else np.flatnonzero(known)
    steps = np.diff(times) if rows is None else np.diff(times[rows]) / np.diff(rows)
    if not len(steps) or not steps.any():
        return Samples(values)
    if (steps < 0).any():
        if request.fs is not None:
            request.notes.append("Its times run backwards somewhere, and are ignored.")
            return Samples(values)
        raise DataError(
            f"Its times run backwards after sample {np.argmax(steps < 0) + 1:,}. Sort its rows, "
            "or ignore the times with --fs HZ."
        )
    sample = steps[:: len(steps) // STRIDE_ROWS + 1]
    rising = sample[sample > 0] if sample.any() else steps[steps > 0]
    gaps = steps > LATE * np.percentile(rising, USUAL, method="lower")
    step = float(np.mean(steps, where=~gaps))
    rounding = float(np.max(steps, where=~gaps, initial=0) - steps.min())
    fs = _rate(step, unit, rounding * (1 + gaps.sum()) / (step * len(steps)), request)
    if fs is not None:
        check_rate(fs)
    late = np.flatnonzero(gaps)
    before, missing = (late if rows is None else rows[late]) + 1, steps[late] / step - 1
    return Samples(with_gaps(values, before, missing, fs or request.fs or 1.0), fs)


def _rate(step: float, unit: str | None, error: float, request: Request) -> float | None:
    """A whole number, or the user's, where that lies within the times' rounding."""
    if unit is None:
        rates = [1 / (step * SECONDS[name]) for name in ("s", "ms", "us", "ns")]
        fitting = [rate for rate in rates if SLOWEST_HZ <= rate <= MOST_HZ]
        if abs(step - 1) < 1e-9 or not fitting:  # row numbers look like milliseconds
            return None
    fs = fitting[0] if unit is None else 1 / (step * SECONDS[unit])
    near = (one for one in (request.fs, np.rint(fs)) if one and abs(one / fs - 1) <= error + 1e-7)
    return float(next(near, fs))
