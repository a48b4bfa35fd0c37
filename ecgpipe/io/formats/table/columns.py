"""Turning the columns of a table into channels, each with its own times and lead-off flags."""

import re
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ecgpipe.core.errors import DataError, NoSignal
from ecgpipe.core.reader import Channel, Request, Samples
from ecgpipe.core.types import Signal, StartTime
from ecgpipe.io.formats.table.axes import TableAxes, axes_for, axes_of
from ecgpipe.io.formats.table.cells import DAY_S
from ecgpipe.io.formats.table.column import Column, ReadColumns
from ecgpipe.io.formats.table.long_form import names_signals, signal_tables
from ecgpipe.io.readers import lead_off, leads
from ecgpipe.io.readers.counters import apply_counters, counted_losses
from ecgpipe.io.readers.limits import MAX_CHANNELS
from ecgpipe.io.readers.packet_rows import are_packets, at_first_samples, warn_of_packets
from ecgpipe.io.readers.times import apply_times
from ecgpipe.io.start_times import epoch_time

TRAILING_NUMBER = re.compile(r"[\W_]*\d+\W*$")
FEWEST_ROWS = 30  # in fewer rows, an ECG may rise as steadily as times do


def is_needed_text(name: str, words: set[str]) -> bool:
    """Return whether a column of text is a lead-off flag, or names the signal of each row."""
    return lead_off.is_flag(name) or names_signals(name, words)


def channels_of_columns(
    columns: list[Column],
    read: ReadColumns,
    fs: float | None,
    start: StartTime | None,
    request: Request,
    length: int | None = None,
) -> list[Channel]:
    """Return a channel for each signal of a table. `read` returns whole columns by number.

    A signal's time column, if it has one, gives the gaps and an inferred sampling rate. Without it,
    a column of sequence numbers gives the gaps. A lead-off flag makes a gap wherever it is set.
    """
    request, channels = replace(request, fs=fs or request.fs), []
    for name, own_columns, read_own in signal_tables(columns, read):
        found = _channels(own_columns, read_own, start, request)
        # The other columns of a long table, such as a quality, must not rank as that lead.
        first = min(found, key=leads.preference)
        channels += [replace(first, name=name)]
        channels += [replace(one, name=f"{one.name} ({name})") for one in found if one is not first]
    channels = channels or _channels(columns, read, start, request, length)
    return [replace(channel, fs=fs) for channel in channels]


def _channels(
    columns: list[Column],
    read: ReadColumns,
    start: StartTime | None,
    request: Request,
    rows: int | None = None,
) -> list[Channel]:
    """Return the channels of a table in which every row has the same signals."""
    flags = [k for k, column in enumerate(columns) if lead_off.is_flag(column.heading.name)]
    axes = TableAxes(*([k for k in found if k not in flags] for found in axes_of(columns)))
    others = {*axes.times, *axes.counters, *flags}
    signals = [k for k, column in enumerate(columns) if k not in others and column.labels is None]
    filled = [
        k for k in signals if columns[k].heading.name or np.isfinite(columns[k].preview).any()
    ]
    if not (signals := filled or signals):
        count = max((len(column.preview) for column in columns), default=0)
        raise NoSignal(
            "The table has no column of plain numbers besides times or row numbers."
            + f" It has only {count} rows, too few to hold an ECG." * (1 < count < FEWEST_ROWS)
        )
    if len(signals) > MAX_CHANNELS:
        raise DataError(f"The table has {len(signals)} columns, but the limit is {MAX_CHANNELS}.")
    groups, channels = _signal_columns(columns, signals), []
    for place, (name, group) in enumerate(groups, 1):
        own, names = axes_for(group[0], columns, axes), [other for other, _ in groups]
        own_flags = [k for k in flags if lead_off.concerns(columns[k].heading.name, name, names)]
        # The epoch of a sensor's own clock is unknown, so a date in another column comes first.
        epochs = (epoch_time(columns[k].preview[0]) for k in own.times)
        channels.append(
            Channel(
                name or str(place),
                partial(_ColumnLoader(columns, read, group, own, own_flags).load, request),
                columns[group[0]].heading.unit,
                length=rows and rows * len(group),
                preview=np.column_stack([columns[k].preview for k in group]).ravel(),
                start_time=start or next(filter(None, epochs), None),
            )
        )
    return channels


def _signal_columns(columns: list[Column], signals: list[int]) -> list[tuple[str, list[int]]]:
    """Return the name and the columns of each signal.

    A signal has several columns, such as ecg0 to ecg3, if each row holds a packet of its samples.
    """
    by_stem: dict[str, list[int]] = {}
    for k in signals:
        by_stem.setdefault(TRAILING_NUMBER.sub("", columns[k].heading.name), []).append(k)
    found = []
    for stem, group in by_stem.items():
        previews = [columns[k].preview for k in group]
        is_even = len({len(preview) for preview in previews}) == 1
        if is_even and are_packets(np.column_stack(previews)):
            found.append((stem, group))
        else:
            found += [(columns[k].heading.name, [k]) for k in group]
    return sorted(found, key=lambda signal: signal[1])


@dataclass(frozen=True)
class _ColumnLoader:
    """Reads the columns of one signal together with its times, sequence numbers and flags."""

    columns: list[Column]
    read: ReadColumns
    signal: list[int]
    axes: TableAxes
    flags: list[int]

    def load(self, request: Request) -> Samples:
        """Return the signal's samples, with NaN in its gaps."""
        chosen = [*self.signal, *self.flags, *self.axes.times[:1], *self.axes.counters]
        table, size = dict(zip(chosen, self.read(chosen), strict=True)), len(self.signal)
        values = table[self.signal[0]]
        if size > 1:
            warn_of_packets(size, request)
            values = np.column_stack([table[k] for k in self.signal]).ravel()
        for k in self.flags:
            if not (is_off := _is_set(self.columns[k], table[k], request)).all():
                values.reshape(-1, size)[is_off] = np.nan  # a flag that is always set is no flag
        counters = [table[k].repeat(size) if size > 1 else table[k] for k in self.axes.counters]
        if not self.axes.times:
            return Samples(apply_counters(values, counters, request.fs, request))
        column, times = self.columns[self.axes.times[0]], table[self.axes.times[0]]
        times = _unwrapped(times) if column.is_clock else times
        times = at_first_samples(times, size) if size > 1 else times
        if len(self.axes.times) > 1 and len(values) and np.isnan(values[-1]):
            # The last rows may belong to a sensor with more samples.
            stop = len(values) - np.argmax((np.isfinite(values) | np.isfinite(times))[::-1])
            values, times = values[:stop], times[:stop]
        samples = apply_times(values, times, column.unit_of_time, request)
        if len(samples.values) == len(values) and (lost := counted_losses(counters).missing.sum()):
            request.notes.append(
                f"The file's sequence numbers show that {lost:,.0f} samples were lost, but its "
                "times show no gap, and are followed. To follow the numbers, remove the times."
            )
        return samples


def _is_set(column: Column, flags: Signal, request: Request) -> NDArray[np.bool_]:
    """Return the rows in which a lead-off flag is above 0, or is a word such as "True"."""
    if column.labels is None:
        return flags > 0
    if not {word.lower() for word in column.labels} <= lead_off.TRUE_WORDS | lead_off.FALSE_WORDS:
        request.notes.append(
            f"The column {column.heading.name} has words that are neither true nor false, and "
            "they mark no gap. Write 1 where an electrode is off, and 0 elsewhere."
        )
    codes = [code for word, code in column.labels.items() if word.lower() in lead_off.TRUE_WORDS]
    return np.isin(flags, codes)


def _unwrapped(times: Signal) -> Signal:
    """Make clock times continue where the clock wraps round, in place, and return them.

    A clock wraps at midnight, or every hour if a spreadsheet saved only minutes and seconds.
    """
    known = np.isfinite(times)
    period = 3600 if np.max(times, where=known, initial=0) < 3600 else DAY_S
    if (wraps := np.diff(times[known], prepend=times[known][:1]) < -0.9 * period).any():
        times[known] += period * np.cumsum(wraps)
    return times
