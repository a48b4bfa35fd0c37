"""Deriving the sampling rate and the gaps of a signal from its samples' times."""

import numpy as np

from ecgpipe.core.errors import DataError
from ecgpipe.core.reader import Request, Samples
from ecgpipe.core.types import Indices, Signal
from ecgpipe.io.readers.limits import MAX_RATE_HZ, check_length, check_rate
from ecgpipe.io.readers.packets import timing_of

SECONDS_PER_UNIT = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0}
# The lowest rate that is considered when the unit of times is inferred. The range from here to
# MAX_RATE_HZ spans less than a factor of 1,000, so at most one of s, ms, us and ns fits a step.
SLOWEST_HZ = 20
MAX_JITTER_SAMPLES = 50  # a time may fall back by this many periods, as at the start of a packet
# The most missing samples per sample present, so that one wrong time cannot fill the memory.
# Gaps of up to an hour in total are always allowed.
MAX_GAP_RATIO = 100


def is_rising(values: Signal) -> bool:
    """Return whether the values rise steadily, as times and row numbers do but an ECG does not.

    No step may fall, and the values must change at least ten times or in over 40 % of the steps.
    """
    steps = np.diff(values[np.isfinite(values)].astype(np.float64))
    rises = int(np.count_nonzero(steps > 0))
    return len(steps) >= 2 and bool((steps >= 0).all()) and (rises > 0.4 * len(steps) or rises > 9)


def apply_times(values: Signal, times: Signal, unit: str | None, request: Request) -> Samples:
    """Return the samples with NaN in the gaps of their times, and the rate that the times imply.

    A time may be NaN. If `unit` is None, it is inferred from the size of the time steps. The
    returned rate is None if the times do not determine it.
    """
    known = np.isfinite(times)
    if _ends_with_cut_time(times):
        request.notes.append("The file's last time seems to be cut off, and is ignored.")
        known[-1] = False
    rows = None if known.all() else np.flatnonzero(known)
    times = times if rows is None else times[rows]
    if len(times) < 2 or not (span := np.ptp(times)):
        return Samples(values)
    falls = np.flatnonzero(times[1:] < times[:-1])
    falls = falls[
        times[falls] - times[falls + 1] > min(MAX_JITTER_SAMPLES / len(values), 0.1) * span
    ]
    if len(falls) or times[-1] <= times[0]:
        if request.fs is not None:
            request.notes.append("The file's times run backwards somewhere, and are ignored.")
            return Samples(values)
        raise DataError(
            f"The file's times run backwards after sample {int([*falls, 0][0]) + 1:,}. "
            "Sort the rows, or ignore the times with --fs HZ."
        )
    timing = timing_of(times, rows)
    fs = _rate_from_step(timing.period, unit, timing.error, request)
    if fs is not None and request.fs is None:
        check_rate(fs)
    warn_of_losses(timing.missing, "times show", request)
    return Samples(with_gaps(values, timing.before, timing.missing, request.fs or fs or 1.0), fs)


def _ends_with_cut_time(times: Signal) -> bool:
    """Return whether the last time is the only one that falls, as it does if it lacks digits."""
    return len(times) > 3 and times[-1] < times[-2] and not (times[1:-1] < times[:-2]).any()


def with_gaps(values: Signal, before: Indices, missing: Signal, fs: float) -> Signal:
    """Return the signal with `missing[k]` NaN values inserted before the sample `before[k]`."""
    if not missing.sum() <= max(MAX_GAP_RATIO * len(values), 3600 * fs):
        raise DataError(
            f"The file's times leave gaps of {missing.sum() / fs:,.0f} s in "
            f"{len(values) / fs:,.0f} s of signal. Split the recording, or correct the times."
        )
    check_length(len(values) + missing.sum(), fs)
    if not len(before):
        return values
    lengths = np.column_stack([np.diff(before, prepend=0), np.rint(missing)]).ravel()
    lengths = np.append(lengths, len(values) - before[-1]).astype(np.int64)
    padded = np.full(lengths.sum(), np.nan)
    padded[np.repeat(np.arange(len(lengths)) % 2 == 0, lengths)] = values
    return padded


def warn_of_losses(missing: Signal, evidence: str, request: Request) -> None:
    """Warn of many gaps. A few are evident from the findings."""
    if len(missing) > 2:
        request.notes.append(
            f"The file's {evidence} that {missing.sum():,.0f} samples were lost, in "
            f"{len(missing):,} places. They are read as gaps."
        )


def _rate_from_step(step: float, unit: str | None, error: float, request: Request) -> float | None:
    """Return the sampling rate in Hz for a mean time step, or None if the unit cannot be inferred.

    `error` is the relative uncertainty that the rounding of the times causes. The user's rate, or
    else the nearest whole number, is returned if it lies within that uncertainty.
    """
    if unit is None:
        rates = [1 / (step * SECONDS_PER_UNIT[name]) for name in ("s", "ms", "us", "ns")]
        plausible = [rate for rate in rates if SLOWEST_HZ <= rate <= MAX_RATE_HZ]
        if abs(step - 1) < 1e-9 or not plausible:  # steps of 1 may be row numbers, not ms
            return None
    fs = plausible[0] if unit is None else 1 / (step * SECONDS_PER_UNIT[unit])
    close_rates = (
        candidate
        for candidate in (request.fs, np.rint(fs))
        if candidate and abs(candidate / fs - 1) <= error + 1e-7
    )
    return float(next(close_rates, fs))
