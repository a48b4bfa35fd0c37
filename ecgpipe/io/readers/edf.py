"""EDF, EDF+ and BDF. edfio gets a few data records at a time, so that memory holds one signal."""

import re
from functools import partial
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from ecgpipe.core.errors import DataError
from ecgpipe.io.readers.channel import Channel, Request, Samples, parsed_as, with_gaps

# Places in the header (Kemp et al. 1992). Fields of the signals follow, each for all signals.
FIXED, KIND, RECORDS, SIGNALS = 256, slice(192, 197), slice(236, 244), slice(252, 256)
LABEL_BYTES, BEFORE_SAMPLES, NUMBER_BYTES = 16, 216, 8
ONSET = re.compile(rb"[+-]\d+(\.\d*)?")
BYTES_AT_ONCE = 2**24


class _File:
    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as file:
            fixed = file.read(FIXED)
            count = int(fixed[SIGNALS])
            self.header = fixed + file.read(FIXED * max(count, 0))
        if len(self.header) != FIXED * (count + 1):
            raise DataError("Its header is truncated.")
        self.is_bdf, self.claimed = fixed[0] == 0xFF, int(fixed[RECORDS])
        samples = self._fields(FIXED + BEFORE_SAMPLES * count, NUMBER_BYTES, count)
        self.sizes = [int(text) * (3 if self.is_bdf else 2) for text in samples]
        self.labels = self._fields(FIXED, LABEL_BYTES, count)
        if not self.sizes or min(self.sizes) <= 0:
            raise DataError("Its header gives a signal no samples.")
        self.present = (path.stat().st_size - len(self.header)) // sum(self.sizes)

    def _fields(self, start: int, width: int, count: int) -> list[bytes]:
        return [self.header[start + k * width : start + (k + 1) * width] for k in range(count)]

    def signals(self, records: bytes = b"") -> Any:
        read = edfio.read_bdf if self.is_bdf else edfio.read_edf
        return read(self.header + records, header_encoding="latin-1").signals

    def onsets(self, records: bytes) -> list[float]:
        """Each record's time begins its first annotation signal (Kemp and Olivan 2003)."""
        number = next(k for k, label in enumerate(self.labels) if b"DF Annotations" in label)
        starts = range(sum(self.sizes[:number]), len(records), sum(self.sizes))
        marks = [ONSET.match(records, start) for start in starts]
        if not all(marks):
            raise DataError("It is discontinuous, but a data record does not tell its time.")
        return [float(mark[0]) for mark in marks if mark]


def channels(path: Path, request: Request) -> list[Channel]:
    with parsed_as("EDF or BDF"):
        file = _File(path)
        return [
            Channel(
                signal.label or str(number + 1),
                partial(_load, file, number, request),
                _unit(signal),
                float(signal.sampling_frequency),
                max(file.claimed, file.present) * signal.samples_per_data_record,
            )
            for number, signal in enumerate(file.signals())
        ]


def _unit(signal: Any) -> str:
    """Without both ranges, edfio gives the stored integers."""
    try:
        ranges = signal.physical_max - signal.physical_min, signal.digital_max - signal.digital_min
    except ValueError:
        return ""
    return signal.physical_dimension if all(ranges) else ""


def _load(file: _File, number: int, request: Request) -> Samples:
    if file.present < file.claimed:
        request.notes.append(
            f"It is truncated, with only {file.present:,} of its {file.claimed:,} data records."
        )
    count = file.present if file.claimed <= 0 else min(file.claimed, file.present)
    with parsed_as("EDF or BDF"), file.path.open("rb") as stream:
        signal = file.signals()[number]
        each, fs = signal.samples_per_data_record, signal.sampling_frequency
        values, onsets = np.empty(count * each), []
        step = max(BYTES_AT_ONCE // sum(file.sizes), 1)
        stream.seek(len(file.header))
        for first in range(0, count, step):
            records = stream.read(min(step, count - first) * sum(file.sizes))
            values[first * each : (first + step) * each] = file.signals(records)[number].data
            if file.header[KIND].endswith(b"+D"):
                onsets += file.onsets(records)
    missing = np.diff(onsets) * fs - each
    late = np.flatnonzero(missing >= 1)
    return Samples(with_gaps(values, (late + 1) * each, missing[late], fs))
