"""The plainest WFDB record: one signal of 16-bit samples in mV.

wfdb takes milliseconds for any header, which is much of the time for thousands of short records.
"""

import re
from pathlib import Path

import numpy as np

from ecgpipe.core.types import Recording
from ecgpipe.io.text import read_text

HEADER = re.compile(
    r"[\w-]+ 1 (?P<fs>[1-9]\d*) (?P<length>[1-9]\d*)(?: [\d:/ ]*)?\r?\n"
    r"(?P<file>[\w-]+\.\w+) 16(?:\+(?P<offset>\d+))? (?P<gain>[1-9]\d*)/mV 16 0 -?\d+ -?\d+ 0 "
    r"(?P<lead>\w+) *\r?\n",
    re.ASCII,
)
MISSING = -(2**15)


def read_plain(header: Path) -> Recording | None:
    """None for any other record, or a damaged one."""
    if not (found := HEADER.fullmatch(read_text(header))):
        return None
    length, offset = int(found["length"]), int(found["offset"] or 0)
    file = header.with_name(found["file"])
    if not file.is_file() or file.stat().st_size < offset + 2 * length:
        return None
    samples = np.fromfile(file, "<i2", length, offset=offset)
    signal = np.where(samples == MISSING, np.nan, samples / int(found["gain"]))
    return Recording(signal, float(found["fs"]), found["lead"])
