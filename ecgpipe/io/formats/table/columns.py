"""Deciding which columns of a table are signals, and which give the times and the gaps."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ecgpipe.core.errors import DataError, NoSignal
from ecgpipe.core.reader import Channel, Request, Samples
from ecgpipe.core.types import Signal, StartTime
from ecgpipe.io.formats.table.cells import DAY_S
from ecgpipe.io.formats.table.headings import Heading, time_unit
from ecgpipe.io.readers import leads
from ecgpipe.io.readers.limits import MAX_CHANNELS
from ecgpipe.io.readers.times import apply_counter, apply_times, is_counter, is_rising
from ecgpipe.io.start_times import epoch_time

PREVIEW_ROWS = 3000
TIME_NAME = re.compile(r"time|zeit|temps|tiempo|tempo|elapsed|^t$|^sec", re.IGNORECASE)
INDEX_NAME = re.compile(
    r"index|idx|seq|unnamed|counter|^(sample|row|frame|n|no|nr|#)s?\W*(#|no|n(umbe)?r)?$", re.I
)
LEAD_OFF_NAME = re.compile(r"leads?[\W_]?off\w*|lo[\W_]?(\+|-|p|m|plus|minus)", re.IGNORECASE)

ReadColumns = Callable[[list[int]], list[Signal]]


class Column(NamedTuple):
    """A column of numbers, or of clock times in seconds, with its first values."""

    heading: Heading
    is_clock: bool
    preview: Signal

    @property
    def unit_of_time(self) -> str | None:
        """The column's unit, if it is known to hold times."""
        return "s" if self.is_clock else time_unit(self.heading.unit)


def channels_of_columns(
    columns: list[Column],
    read: ReadColumns,
    fs: float | None,
    start: StartTime | None,
    request: Request,
    length: int | None = None,
) -> list[Channel]:
    """Return a channel for each column that is a signal. `read` returns whole columns by number.

    The best time column, if there is one, gives the gaps and an inferred sampling rate. Without it,
    a column of sequence numbers gives the gaps. A lead-off flag makes a gap wherever it is not 0.
    """
    axes = [k for k, column in enumerate(columns) if _is_axis(column, len(columns))]
    counters = [
        k
        for k in axes
        if INDEX_NAME.search(columns[k].heading.name) and not columns[k].unit_of_time
    ]
    times = sorted((k for k in axes if k not in counters), key=lambda k: _time_rank(columns[k]))
    flags = [k for k, column in enumerate(columns) if LEAD_OFF_NAME.fullmatch(column.heading.name)]
    signals = [k for k in range(len(columns)) if k not in axes + flags]
    filled = [
        k for k in signals if columns[k].heading.name or np.isfinite(columns[k].preview).any()
    ]
    if not (signals := filled or signals):
        raise NoSignal("The table has no column of plain numbers besides times or row numbers.")
    if len(signals) > MAX_CHANNELS:
        raise DataError(f"The table has {len(signals)} columns, but the limit is {MAX_CHANNELS}.")
    # The epoch of a sensor's own clock is unknown, so a date in another column comes first.
    start = start or next(filter(None, (epoch_time(columns[k].preview[0]) for k in times)), None)
    loader = _ColumnLoader(columns, read, times[:1], [] if times else counters[:1], flags)
    return [
        Channel(
            columns[k].heading.name or str(place + 1),
            partial(loader.load, k, replace(request, fs=fs or request.fs)),
            columns[k].heading.unit,
            fs,
            length,
            preview=columns[k].preview,
            start_time=start,
        )
        for place, k in enumerate(signals)
    ]


@dataclass(frozen=True)
class _ColumnLoader:
    """Reads a signal together with its column of times or sequence numbers, and lead-off flags."""

    columns: list[Column]
    read: ReadColumns
    times: list[int]
    counters: list[int]
    flags: list[int]

    def load(self, signal: int, request: Request) -> Samples:
        values, *others = self.read([signal, *self.flags, *self.times, *self.counters])
        for flag in others[: len(self.flags)]:
            if not (is_off := flag > 0).all():  # otherwise the flag cannot mean that
                values[is_off] = np.nan
        if self.counters:
            return Samples(apply_counter(values, others[-1], request.fs, request))
        if not self.times:
            return Samples(values)
        column = self.columns[self.times[0]]
        times = _unwrapped(others[-1]) if column.is_clock else others[-1]
        return apply_times(values, times, column.unit_of_time, request)


def _is_axis(column: Column, count: int) -> bool:
    """Return whether a column holds times or row numbers, and so is not a signal."""
    name, preview = column.heading.name, column.preview
    if column.is_clock or (
        (TIME_NAME.search(name) or column.unit_of_time) and not leads.is_ecg(name)
    ):
        return True
    # A column that is named "Sample" may hold the number of the sample, or its voltage.
    counts = INDEX_NAME.search(name) and (is_counter(preview) or not leads.is_spiky(preview))
    return count > 1 and (is_rising(preview) or bool(counts))


def _time_rank(column: Column) -> tuple[bool, bool, bool, bool]:
    """Return a sort key that puts the most reliable time column first.

    A sensor's own timestamps are steadier than a phone's clock times, and both are better than row
    numbers, or than a signal that merely rises.
    """
    steps = np.diff(column.preview[np.isfinite(column.preview)])
    has_unit = column.unit_of_time is not None
    is_named = has_unit or bool(TIME_NAME.search(column.heading.name))
    return bool((steps == 1).all()) and not has_unit, not is_named, not has_unit, column.is_clock


def _unwrapped(times: Signal) -> Signal:
    """Make clock times continue where the clock wraps round, in place, and return them.

    A clock wraps at midnight, or every hour if a spreadsheet saved only minutes and seconds.
    """
    known = np.isfinite(times)
    period = 3600 if np.max(times, where=known, initial=0) < 3600 else DAY_S
    if (wraps := np.diff(times[known], prepend=times[known][:1]) < -0.9 * period).any():
        times[known] += period * np.cumsum(wraps)
    return times
