"""OpenSignals, which records BITalino and biosignalsplux: its text and its HDF5 files."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ecgpipe.core.errors import DataError
from ecgpipe.core.types import Signal
from ecgpipe.io.readers.channel import Channel, Request, Samples, parsed_as
from ecgpipe.io.readers.leads import is_other
from ecgpipe.io.readers.table.body import read_columns
from ecgpipe.io.readers.table.layout import Layout
from ecgpipe.io.text import open_text

# The converter's range at the electrodes: the supply in mV over the ECG sensor's gain.
BITALINO_MV, PLUX_MV = 3300 / 1100, 3000 / 1000
BITALINO_BITS, BITALINO_LATE_BITS, PLUX_BITS = 10, 6, 16  # its fifth and sixth channels have fewer
HEADER_LINES, LINE_LENGTH = 12, 2**16
KIND = "OpenSignals"


def channels(path: Path, request: Request) -> list[Channel]:
    with path.open("rb") as file:
        binary = b"\0\0" in file.read(64) or path.suffix.lower() in (".h5", ".hdf5")
    with parsed_as(KIND):
        found = _of_hdf5(path) if binary else _of_text(path, request)
    if len(found) == 1 and is_other(found[0].sensor):
        request.notes.append(
            f"Its only channel is labelled {found[0].sensor}, and is taken as the ECG."
        )
        return [replace(found[0], sensor="")]
    return found


def _of_text(path: Path, request: Request) -> list[Channel]:
    with open_text(path) as text:
        lines = list(islice(iter(partial(text.readline, LINE_LENGTH), ""), HEADER_LINES))
    end = next((k for k, line in enumerate(lines) if "EndOfHeader" in line), None)
    described = next((line for line in lines if "{" in line), None)
    if end is None or described is None:
        raise DataError("Its OpenSignals header is truncated.")
    if described.startswith('"'):  # saved by a spreadsheet
        described = described.replace('""', '"')
    devices = json.JSONDecoder().raw_decode(described, described.index("{"))[0].values()
    row = next((line for line in lines[end + 1 :] if line.strip()), "")
    delimiter = next((mark for mark in "\t;," if mark in row), None)
    layout = Layout(end + 1, delimiter, "," if delimiter != "," and "," in row else ".")
    found, first = [], 0
    for device in sorted(devices, key=lambda one: one.get("position", 0)):
        columns = device["column"]
        labels = device.get("label") or [c for c in columns if re.fullmatch(r"(A|CH)\d", c)]
        sensors = [*_listed(device.get("sensor")), *[""] * len(labels)]
        for number, label in enumerate(labels):
            from_end = number - len(labels)  # analogue channels come last
            at = first + (columns.index(label) if label in columns else len(columns) + from_end)
            read = partial(_column, path, layout, at, request)
            found.append(_channel(device, label, sensors[number], from_end, len(labels), read))
        first += len(columns)
    return found


def _column(path: Path, layout: Layout, number: int, request: Request) -> Signal:
    return read_columns(path, layout, [number], request)[0]


def _of_hdf5(path: Path) -> list[Channel]:
    import h5py

    found = []
    with h5py.File(path, "r") as root:
        for group in (one for one in root.values() if isinstance(one, h5py.Group) and "raw" in one):
            device = {key: _plain(value) for key, value in group.attrs.items()}
            names = [name for name in group["raw"] if re.fullmatch(r"channel_\d+", name)]
            sensors = [*_listed(device.get("sensor")), *[""] * len(names)]
            for number, name in enumerate(sorted(names, key=lambda name: (len(name), name))):
                data = group["raw"][name]
                label = _plain(data.attrs.get("label", name))
                sensor = _plain(data.attrs.get("sensor", sensors[number]))
                read = partial(_dataset, path, data.name)
                channel = _channel(device, label, sensor, number - len(names), len(names), read)
                found.append(replace(channel, length=data.size))
    if not found:
        raise DataError("It is an HDF5 file, but has no OpenSignals channel.")
    return found


def _dataset(path: Path, name: str) -> Signal:
    import h5py

    with parsed_as(KIND), h5py.File(path, "r") as root:
        return np.asarray(root[name], np.float64).ravel()


def _channel(
    device: Mapping[str, Any],
    label: str,
    sensor: str,
    from_end: int,
    count: int,
    read: Callable[[], Signal],
) -> Channel:
    """`resolution` may list all columns or the analogue ones; either way, those come last."""
    bitalino = "bitalino" in str(device.get("device", "bitalino")).lower()
    stated = _listed(device.get("resolution"))
    usual = BITALINO_BITS if count + from_end < 4 else BITALINO_LATE_BITS
    stated = stated * count if len(stated) == 1 else stated
    bits = int(stated[from_end]) if len(stated) >= count else usual if bitalino else PLUX_BITS
    if not 1 <= bits <= 32:
        raise DataError(f"Its header gives a resolution of {bits} bits.")
    rate = device.get("sampling rate")
    load = partial(_millivolts, read, bits, BITALINO_MV if bitalino else PLUX_MV)
    fs = None if rate is None else float(rate)
    return Channel(str(label), load, "mV", fs, sensor=str(sensor or ""))


def _millivolts(read: Callable[[], Signal], bits: int, range_mv: float) -> Samples:
    values = read()
    if not (values[:10_000] % 1 > 0).any():  # else OpenSignals has converted them
        values /= 2**bits
        values -= 0.5
        values *= range_mv
    return Samples(values)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _plain(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list):
        return _plain(value[0]) if len(value) == 1 else [*map(_plain, value)]
    return value.decode(errors="replace") if isinstance(value, bytes) else value
