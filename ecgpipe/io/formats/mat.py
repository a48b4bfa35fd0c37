"""The reader for MATLAB's .mat files."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ecgpipe.core.errors import DataError
from ecgpipe.core.reader import Channel, Request, Samples
from ecgpipe.io.readers.limits import check_length, parsed_as
from ecgpipe.io.readers.times import with_gaps
from ecgpipe.io.readers.trees import channels_in_tree
from ecgpipe.io.start_times import datenum_time

LABCHART_VARIABLES = {"data", "datastart", "dataend", "titles", "samplerate"}
MAX_HDF5_DEPTH = 8
DAY_S = 86_400


class MatlabReader:
    """Reads numeric variables, also within structs and cell arrays."""

    suffixes = (".mat",)

    def recognises(self, path: Path, start: bytes) -> bool:
        return start.startswith(b"MATLAB ") and b"\0" in start[:256]

    def channels(self, path: Path, request: Request) -> list[Channel]:
        with parsed_as("MATLAB"):
            variables = _variables(path)
            if variables.keys() >= LABCHART_VARIABLES:
                return _labchart_channels(variables)
        return channels_in_tree(variables, request)


def _variables(path: Path) -> dict[str, Any]:
    """Return the file's variables by name. Version 7.3 files are read as HDF5."""
    with path.open("rb") as file:
        is_hdf5 = file.read(10) == b"MATLAB 7.3"
    if is_hdf5:
        import h5py

        with h5py.File(path, "r") as root:
            return _from_hdf5(root, MAX_HDF5_DEPTH)
    from scipy.io import loadmat, whosmat

    for _, shape, _ in whosmat(path):
        check_length(max(shape, default=0))
    loaded = loadmat(path, simplify_cells=True)
    return {name: value for name, value in loaded.items() if not name.startswith("__")}


def _from_hdf5(group: Mapping[str, Any], depth: int) -> dict[str, Any]:
    """Return the numbers, texts and structs in a group. HDF5 holds each matrix transposed."""
    variables: dict[str, Any] = {}
    for name, value in group.items():
        if isinstance(value, Mapping):
            if depth and not name.startswith("#"):
                variables[name] = _from_hdf5(value, depth - 1)
        elif getattr(value, "dtype", np.dtype("O")).kind in "iuf":
            check_length(np.prod(value.shape, dtype=float))
            variables[name] = np.asarray(value).T
            if value.attrs.get("MATLAB_class") == b"char":
                variables[name] = ["".join(map(chr, row)) for row in np.atleast_2d(variables[name])]
    return variables


def _labchart_channels(variables: Mapping[str, Any]) -> list[Channel]:
    """Return the channels of a LabChart export.

    Its `data` holds every block of every channel, and its matrices have a column for each block.
    """
    titles, units = (
        np.atleast_1d(variables.get(key, "")).tolist() for key in ("titles", "unittext")
    )

    def matrix(name: str, default: float) -> Any:
        if name not in variables:
            return np.full(np.size(variables["datastart"]), default).reshape(len(titles), -1)
        return np.reshape(variables[name], (len(titles), -1)).astype(np.float64)

    firsts, lasts, rates = (matrix(name, 0) for name in ("datastart", "dataend", "samplerate"))
    scales, offsets = matrix("scaleunits", 1), matrix("scaleoffset", 0)
    unit_numbers, days = matrix("unittextmap", 0), np.ravel(variables.get("blocktimes", []))
    channels = []
    for k, title in enumerate(titles):
        if not len(blocks := np.flatnonzero(firsts[k] > 0)):  # an empty block starts at -1
            continue
        parts = [
            (slice(int(firsts[k, b]) - 1, int(lasts[k, b])), scales[k, b], offsets[k, b])
            for b in blocks
        ]
        own_days = days[blocks] if len(days) else np.zeros(len(blocks))
        is_uniform = len({*zip(rates[k, blocks], unit_numbers[k, blocks], strict=True)}) == 1
        fs, unit_number = float(rates[k, blocks[0]]), int(unit_numbers[k, blocks[0]])
        channels.append(
            Channel(
                title.strip() or str(k + 1),
                partial(_load_blocks, np.ravel(variables["data"]), parts, own_days, fs, is_uniform),
                units[unit_number - 1].strip() if unit_number > 0 else "",
                fs,
                sum(part.stop - part.start for part, _, _ in parts),
                start_time=datenum_time(float(own_days[0])),
            )
        )
    return channels


def _load_blocks(
    data: Any, parts: list[tuple[slice, float, float]], days: Any, fs: float, is_uniform: bool
) -> Samples:
    """Join a channel's blocks, with a gap for the time between them, or of 1 s if it is unknown."""
    if not is_uniform:
        raise DataError("The blocks differ in sampling rate or unit. Export one block at a time.")
    blocks = [(data[part].astype(np.float64) + offset) * scale for part, scale, offset in parts]
    lengths = np.array([len(block) for block in blocks[:-1]], np.int64)
    missing = np.diff(days) * DAY_S * fs - lengths
    missing = np.where(missing >= 1, missing, fs)
    return Samples(with_gaps(np.concatenate(blocks), np.cumsum(lengths), missing, fs))
