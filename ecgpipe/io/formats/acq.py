"""The reader for the .acq files of BIOPAC's AcqKnowledge, through bioread."""

import json
import sys
from functools import partial
from pathlib import Path

import numpy as np

from ecgpipe.core.errors import DataError
from ecgpipe.core.reader import Channel, Request, Samples
from ecgpipe.io.readers.isolated import run_isolated
from ecgpipe.io.start_times import written_time

KIND = "AcqKnowledge"


class AcqKnowledgeReader:
    """Reads each channel at its own sampling rate. The format has no signature."""

    suffixes = (".acq",)

    def recognises(self, path: Path, start: bytes) -> bool:
        return path.suffix.lower() in self.suffixes and b"\0\0" in start[:16]

    def channels(self, path: Path, request: Request) -> list[Channel]:
        listed, start = json.loads(run_isolated(print_channels, KIND, path))
        return [
            Channel(
                name or str(number + 1),
                partial(_load, path, number, length),
                unit,
                fs,
                length,
                start_time=written_time(start),
            )
            for number, (name, unit, fs, length) in enumerate(listed)
        ]


def _load(path: Path, number: int, length: int) -> Samples:
    values = np.frombuffer(run_isolated(print_samples, KIND, path, number), np.float64).copy()
    if len(values) != length:
        raise DataError(f"The channel has {len(values):,} samples, but claims {length:,}.")
    return Samples(values)


def print_channels(path: Path) -> None:
    """Print each channel's name, unit, rate and length, and the start of the recording, as JSON."""
    import bioread

    file = bioread.read_headers(str(path))
    listed = [(c.name, c.units, c.samples_per_second, c.point_count) for c in file.channels]
    starts = [m.date_created_utc for m in file.event_markers or () if m.sample_index == 0]
    print(json.dumps([listed, str(min(filter(None, starts), default=""))]))


def print_samples(path: Path, number: int) -> None:
    """Write one channel's values to standard output, as float64."""
    import bioread

    values = bioread.read(str(path), [number]).channels[number].data
    sys.stdout.buffer.write(np.ascontiguousarray(values, np.float64).data)
