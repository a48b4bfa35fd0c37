"""A fast reader for the simplest kind of WFDB record: one file of 16-bit samples in mV.

The wfdb library takes milliseconds to parse any header, which is much of the loading time for a
database of thousands of short records.
"""

import re
from pathlib import Path

import numpy as np

from ecgpipe.core.types import Recording
from ecgpipe.io.text import read_text

RECORD_LINE = re.compile(
    r"[\w-]+ (?P<signals>[1-9]\d*) (?P<fs>[1-9]\d*) (?P<length>[1-9]\d*)(?: [\d:/ ]*)?", re.ASCII
)
SIGNAL_LINE = re.compile(
    r"(?P<file>[\w-]+\.\w+) 16(?:\+(?P<offset>\d+))? (?P<gain>[1-9]\d*(?:\.\d+)?)(?:\(0\))?/mV "
    r"16 0 -?\d+ -?\d+ 0 (?P<lead>\w+) *",
    re.ASCII,
)
MISSING_SAMPLE = -(2**15)  # marks a missing sample in WFDB's format 16


def read_plain(header: Path, channel: int | None = None) -> Recording | None:
    """Return one signal, or None if the record is of another kind or is damaged.

    `channel` is the signal's index. Without it, the record must have a single signal.
    """
    *lines, unfinished = read_text(header).split("\n")
    first, *others = [line for line in lines if not line.startswith("#")] or [""]
    record, signals = (
        RECORD_LINE.fullmatch(first),
        [*filter(None, map(SIGNAL_LINE.fullmatch, others))],
    )
    if not record or unfinished[:1] not in ("", "#"):
        return None
    count, length = int(record["signals"]), int(record["length"])
    is_one_file = len({(signal["file"], signal["offset"]) for signal in signals}) == 1
    if not (is_one_file and count == len(signals) == len(others)) or (
        channel is None and count > 1
    ):
        return None
    chosen = signals[channel or 0]
    file, offset = header.with_name(chosen["file"]), int(chosen["offset"] or 0)
    if not file.is_file() or file.stat().st_size < offset + 2 * length * count:
        return None
    samples = np.fromfile(file, "<i2", length * count, offset=offset)[channel or 0 :: count]
    signal = np.where(samples == MISSING_SAMPLE, np.nan, samples / float(chosen["gain"]))
    return Recording(signal, float(record["fs"]), chosen["lead"])
