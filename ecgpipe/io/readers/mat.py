"""MATLAB's .mat: each numeric variable, also inside structs. A scalar such as `fs` is the rate."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ecgpipe.io.readers.channel import Channel, Request, Samples, check_length, parsed_as
from ecgpipe.io.readers.matrices import PREVIEW, channels_of
from ecgpipe.io.readers.times import is_rising, timed

RATE = re.compile(r"fs|sr|s?freq|srate|hz|sampl(e|ing)_?(rate|freq(uency)?)(_?hz)?", re.IGNORECASE)
DEEPEST = 4  # structs in structs


def channels(path: Path, request: Request) -> list[Channel]:
    with parsed_as("MATLAB"):
        variables = _variables(path)
    rates = [v.item() for name, v in variables.items() if v.size == 1 and RATE.fullmatch(name)]
    longest = max((max(v.shape, default=0) for v in variables.values()), default=0)
    signals = {name: v for name, v in variables.items() if 2 * max((0, *v.shape)) > longest > 1}
    vectors = (name for name, v in signals.items() if v.size == longest and len(signals) > 1)
    clock = next((name for name in vectors if is_rising(signals[name].ravel()[:PREVIEW])), None)
    found = []
    for name, values in signals.items():
        for channel in channels_of(values, request, name) if name != clock else ():
            if rates:
                channel = replace(channel, fs=float(rates[0]))
            elif clock and channel.length == longest:
                channel = replace(channel, load=partial(_timed, channel, signals[clock], request))
            found.append(channel)
    return found


def _timed(channel: Channel, times: Any, request: Request) -> Samples:
    return timed(channel.load().values, times.ravel().astype(np.float64), None, request)


def _variables(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        is_hdf5 = file.read(10) == b"MATLAB 7.3"
    if is_hdf5:
        import h5py

        with h5py.File(path, "r") as root:
            return dict(_numeric(root, DEEPEST))
    from scipy.io import loadmat, whosmat

    for _, shape, _ in whosmat(path):
        check_length(max(shape, default=0))
    return dict(_numeric(loadmat(path, simplify_cells=True), DEEPEST))


def _numeric(group: Mapping[str, Any], depth: int) -> Iterator[tuple[str, Any]]:
    for name, value in group.items():
        if name.startswith(("__", "#")):
            continue
        if isinstance(value, Mapping):
            yield from _numeric(value, depth - 1) if depth else ()
        elif isinstance(value, int | float) or getattr(value, "dtype", np.dtype("O")).kind in "iuf":
            check_length(np.prod(np.shape(value), dtype=float))
            yield name, np.asarray(value)
