"""Finding the signals in nested objects and lists, as JSON and MATLAB files hold them.

A signal's rate, unit and name come from the nearest object around it that states them.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ecgpipe.core.errors import DataError, NoSignal
from ecgpipe.core.reader import Channel, Request, Samples
from ecgpipe.core.types import Signal
from ecgpipe.io.formats.table.cells import parse_clock_s
from ecgpipe.io.formats.table.columns import TIME_NAME
from ecgpipe.io.formats.table.headings import parse_heading, time_unit
from ecgpipe.io.readers.leads import is_ecg
from ecgpipe.io.readers.limits import MAX_CHANNELS, MAX_DEPTH
from ecgpipe.io.readers.matrices import PREVIEW_SAMPLES, channels_of
from ecgpipe.io.readers.settings import SignalSettings, bare_key, settings_in
from ecgpipe.io.readers.times import apply_times, is_rising
from ecgpipe.io.start_times import epoch_time

# Keys that say nothing about a signal, which is then named after the object that holds it.
PLAIN_KEY = re.compile(r"(raw|waveform)?(data|sig|signals?|samples?|val|values?|voltages?|x|y)?")
MIN_ROWS = 8  # a list of this many objects with the same keys holds samples or packets
MAX_PACKET_SAMPLES = 1000  # a longer list in such an object is a recording of its own


class FoundArray(NamedTuple):
    """A numeric array, the keys that lead to it, its settings, and any times of its samples."""

    keys: tuple[str, ...]
    values: Any
    settings: SignalSettings
    times: tuple[Signal, str | None] | None = None


def channels_in_tree(tree: Any, request: Request) -> list[Channel]:
    """Return a channel for each signal in a tree.

    An array is a signal if it is over half as long as the longest array of its sampling rate.
    """
    arrays = list(_arrays(_prepared(tree, 0), (), SignalSettings()))
    longest: Counter[float | None] = Counter()
    for found in arrays:
        longest[found.settings.fs] = max(longest[found.settings.fs], *found.values.shape)
    channels = [
        channel
        for found in arrays
        if 2 * max(found.values.shape) > longest[found.settings.fs]
        for channel in _channels(found, request)
    ]
    if not channels:
        raise NoSignal("The file holds no list of samples.")
    return _with_distinct_names(channels, request)


def _prepared(node: Any, depth: int) -> Any:
    """Return a tree with arrays for its lists of numbers, and columns for its lists of rows."""
    if depth > MAX_DEPTH:
        raise DataError(f"The file is nested more than {MAX_DEPTH} levels deep.")
    if isinstance(node, Mapping):
        return {str(key): _prepared(value, depth + 1) for key, value in node.items()}
    if isinstance(node, np.ndarray) and node.dtype.kind in "OU":
        node = node.tolist()
    if not isinstance(node, list) or not node:
        return node
    if (numbers := _as_numbers(node)) is not None:
        return numbers
    is_table = len(node) >= MIN_ROWS and all(isinstance(row, Mapping) for row in node)
    if is_table and (columns := _as_columns(node)) is not None:
        return _prepared(columns, depth + 1)
    return [_prepared(item, depth + 1) for item in node]


def _as_numbers(items: list[Any]) -> Signal | None:
    """Return a list of numbers or of clock times, or a list of such lists, as an array."""
    first = next((item for item in items if item is not None), None)
    if isinstance(first, Mapping | bool) or first is None:
        return None
    if isinstance(first, str) and ":" in first and len(items) >= MIN_ROWS:
        items = [parse_clock_s(str(item or "")) for item in items]
        return np.array(items, np.float64) if None not in items else None
    try:
        return np.array(items, np.float64)
    except (ValueError, TypeError, OverflowError):
        if isinstance(first, int | float) and len(items) > MAX_PACKET_SAMPLES:
            raise DataError(
                "A list of samples also holds something that is not a number."
            ) from None
        return None


def _as_columns(rows: list[Mapping[str, Any]]) -> dict[str, Any] | None:
    """Return the columns of rows that each hold a sample or a packet, or None for other objects.

    A number beside a packet, such as its time, is placed at the packet's first sample.
    """
    keys = [
        key for key, count in Counter(k for row in rows for k in row).items() if count >= MIN_ROWS
    ]
    columns: dict[str, Any] = {key: [row.get(key) for row in rows] for key in keys[:MAX_CHANNELS]}
    packed = [key for key in columns if all(isinstance(cell, list) for cell in columns[key])]
    sizes = [len(cell) for cell in columns[packed[0]]] if packed else [1] * len(rows)
    names = {settings_in(row).names for row in rows[:MIN_ROWS]}
    if max(sizes) > MAX_PACKET_SAMPLES or len(names) > 1:
        return None
    for key, cells in columns.items():
        if key in packed:
            columns[key] = [sample for cell in cells for sample in cell]
        elif all(cell == cells[0] for cell in cells) and not is_ecg(key):
            columns[key] = cells[0]
        elif packed and not isinstance(cells[0], Mapping):
            padded = (
                [cell, *[None] * size][:size] for cell, size in zip(cells, sizes, strict=True)
            )
            columns[key] = [value for packet in padded for value in packet]
    return columns


def _arrays(node: Any, keys: tuple[str, ...], outer: SignalSettings) -> Iterator[FoundArray]:
    """Yield each numeric array in a prepared tree, except for arrays of times."""
    if _is_array(node):
        yield FoundArray(keys, node, outer)
    elif isinstance(node, list):
        for number, item in enumerate(node):
            names = outer.names[number : number + 1] if len(outer.names) == len(node) else ()
            yield from _arrays(item, keys, outer._replace(names=names))
    elif isinstance(node, Mapping):
        settings = settings_in(node)
        for value in node.values():  # such as a header
            if isinstance(value, Mapping) and not _has_signal(value):
                settings = settings.within(settings_in(value))
        settings = settings.within(outer)
        vectors = {key: v.ravel() for key, v in node.items() if _is_array(v) and v.size in v.shape}
        times = {key: v for key, v in vectors.items() if is_rising(v[:PREVIEW_SAMPLES])}
        for key, value in node.items():
            if key not in times or sum(map(_is_array, node.values())) == 1:
                own = settings_in(node, key) if _is_array(value) else SignalSettings()
                for found in _arrays(value, (*keys, key), own.within(settings)):
                    yield found if found.times else _with_times(found, times, key)


def _with_times(found: FoundArray, times: Mapping[str, Signal], own_key: str) -> FoundArray:
    """Give an array the rising vector of its length, preferring one that is named as times."""
    fitting = [k for k in times if k != own_key and len(times[k]) == max(found.values.shape)]
    if not fitting:
        return found
    key = min(fitting, key=lambda key: not TIME_NAME.search(key))
    start = found.settings.start_time or epoch_time(float(times[key][0]))
    unit = time_unit(parse_heading(key).unit)
    return found._replace(
        times=(times[key], unit), settings=found.settings._replace(start_time=start)
    )


def _is_array(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and value.size > 1


def _has_signal(node: Mapping[str, Any]) -> bool:
    return any(_is_array(value) and value.size > MAX_CHANNELS for value in node.values())


def _channels(found: FoundArray, request: Request) -> Iterator[Channel]:
    """Yield a channel for a vector, or for each signal of a matrix."""
    settings, own_key = found.settings, "".join(found.keys[-1:])
    telling = [key for key in found.keys if not PLAIN_KEY.fullmatch(bare_key(key))]
    heading = parse_heading((telling or [own_key])[-1][:80])
    channels = channels_of(found.values, request, heading.name)
    has_names = len(settings.names) == len(channels) and (
        len(channels) > 1 or telling[-1:] != [own_key]
    )
    units = settings.units * len(channels) if len(settings.units) == 1 else settings.units
    for k, channel in enumerate(channels):
        yield replace(
            channel,
            name=(settings.names[k] if has_names else "") or channel.name,
            sensor=own_key + channel.name.removeprefix(heading.name)
            if own_key != heading.name
            else "",
            unit="mV" if settings.per_mv else heading.unit or "".join(units[k : k + 1]),
            fs=settings.fs,
            start_time=settings.start_time,
            load=partial(_load, channel, found, request),
        )


def _load(channel: Channel, found: FoundArray, request: Request) -> Samples:
    samples, settings = channel.load(), found.settings
    assert isinstance(samples, Samples)
    values = samples.values / settings.per_mv if settings.per_mv else samples.values
    if found.times is None or len(values) != len(found.times[0]):
        return Samples(values, samples.fs)
    times, unit = found.times[0].astype(np.float64), found.times[1]
    return apply_times(values, times, unit, replace(request, fs=settings.fs or request.fs))


def _with_distinct_names(channels: list[Channel], request: Request) -> list[Channel]:
    """Number the channels that share a name, as the recordings of one export do."""
    totals, seen, distinct = Counter(channel.name for channel in channels), Counter[str](), []
    for channel in channels:
        seen[channel.name] += 1
        number = f" {seen[channel.name]}" * (totals[channel.name] > 1)
        distinct.append(replace(channel, name=channel.name + number))
    if (count := max(totals.values())) > 1:
        request.notes.append(
            f"The file holds {count:,} recordings or signals of one name, and only one is read. "
            "Choose it with --lead NUMBER; `ecgpipe info` lists them."
        )
    return distinct
