"""Any WFDB record."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ecgpipe.core.errors import DataError
from ecgpipe.core.types import Signal
from ecgpipe.io import wfdb_header
from ecgpipe.io.readers.channel import Channel, Request, Samples, check_length, parsed_as
from ecgpipe.io.wfdb_plain import read_plain

FRAMES = 2**21  # at a time, since wfdb needs many times the memory of its result
DIFFERENCES = "8"  # the format that can only be read from its start


def channels(path: Path, request: Request) -> list[Channel]:
    check_length(wfdb_header.claimed_length(path))
    if plain := read_plain(path):
        return [Channel(plain.lead, lambda: Samples(plain.signal), "mV", plain.fs)]
    parts = wfdb_header.segments(path) or [path]
    for part in parts:
        if not part.is_file():
            raise DataError(f"{part} is missing, though {path.name} names it.")
    with parsed_as("WFDB"):
        headers = [wfdb_header.read_header(part, needs_rate=False) for part in parts]
        first, frames = headers[0], _frames(path, headers[0])
        found = []
        for number, unit in enumerate(wfdb_header.units(parts[0])):
            name, each = first.sig_name[number] or str(number + 1), first.samps_per_frame[number]
            fs = float(first.fs * each) if wfdb_header.states_rate(path) else None
            whole = any(DIFFERENCES in one.fmt or one.sig_len is None for one in headers)
            load = partial(_load, path, number, frames, each, whole)
            found.append(Channel(name, load, unit, fs, frames * each))
        return found


def _frames(path: Path, header: Any) -> int:
    """Without a length in the header, as many as the first signal file can hold."""
    if claimed := wfdb_header.claimed_length(path):
        return claimed
    size = (path.parent / header.file_name[0]).stat().st_size
    own = [k for k, name in enumerate(header.file_name) if name == header.file_name[0]]
    each = wfdb_header.BYTES_PER_SAMPLE.get(header.fmt[0], 1)
    return int(size / each / sum(header.samps_per_frame[k] for k in own))


def _load(path: Path, number: int, frames: int, each: int, whole: bool) -> Samples:
    import wfdb

    def part(start: int = 0, stop: int | None = None) -> Signal:
        name = str(path.absolute().with_suffix(""))
        record = wfdb.rdrecord(name, start, stop, [number], smooth_frames=False)
        if record.e_p_signal is None and stop is not None:  # no segment here has this signal
            return np.full((stop - start) * each, np.nan)
        return np.asarray(record.e_p_signal[0], np.float64)

    with parsed_as("WFDB"):
        if whole:
            return Samples(part())
        values = np.empty(frames * each)
        for start in range(0, frames, FRAMES):
            stop = min(start + FRAMES, frames)
            values[start * each : stop * each] = part(start, stop)
        return Samples(values)
