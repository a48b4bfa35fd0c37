"""WFDB text files: record lists and headers.

wfdb is imported on use, since a run with a full cache reads no record.
"""

import math
import re
from pathlib import Path
from typing import Any

from ecgpipe.core.errors import DataError
from ecgpipe.io.text import UTF_16, read_text

BYTES_PER_SAMPLE = {
    "8": 1, "16": 2, "24": 3, "32": 4, "61": 2, "80": 1, "160": 2,
    "212": 3 / 2, "310": 4 / 3, "311": 4 / 3,
}  # fmt: skip
NO_FILE = "~"


def _lines(path: Path) -> list[list[str]]:
    """The words of each line that is neither blank nor a comment."""
    rows = (line.split() for line in read_text(path).splitlines())
    return [words for words in rows if words and not words[0].startswith("#")]


def listed_records(path: Path) -> list[str]:
    """The names in a RECORDS file."""
    names = [" ".join(words) for words in _lines(path)]
    for name in names:
        if not re.fullmatch(r"\w[\w-]*(/\w[\w-]*)*", name):
            raise DataError(f"{path} should hold one record name a line, but has {name[:40]!r}.")
    return list(dict.fromkeys(names))


def signal_files(header: Path) -> list[Path]:
    """The files in which a header says its samples are."""
    return sorted({header.parent / words[0] for words in _lines(header)[1:]})


def lead_names(header: Path) -> list[str]:
    return [" ".join(words[8:]) for words in _lines(header)[1:]]


def units(header: Path) -> list[str]:
    """wfdb drops the µ of µV. Without a unit, WFDB means mV."""
    return ["".join(words[2:3]).partition("/")[2] or "mV" for words in _lines(header)[1:]]


def segments(header: Path) -> list[Path]:
    """The headers of a record in several segments, without its gaps; else none."""
    first, *others = _lines(header) or [[""]]
    names = dict.fromkeys(words[0] for words in others if "/" in first[0] and words[0] != NO_FILE)
    return [header.parent / f"{name}.hea" for name in names]


def states_rate(header: Path) -> bool:
    return any(len(words) > 2 for words in _lines(header)[:1])


def claimed_length(header: Path) -> int:
    """In frames; 0 where the header gives none."""
    length = "".join(word for words in _lines(header)[:1] for word in words[3:4])
    return int(length[:30]) if length.isdecimal() else 0


def read_header(path: Path, needs_rate: bool = True) -> Any:
    """Parse a header, and make sure that its signal files hold all that it promises."""
    import wfdb

    lines = _lines(path)
    if not lines:
        raise DataError(f"{path} is empty; it may be truncated.")
    if path.read_bytes().startswith(UTF_16):
        raise DataError(f"{path} is saved as UTF-16, which WFDB forbids. Save it as ASCII.")
    try:
        header = wfdb.rdheader(str(path.absolute().with_suffix("")))
    except Exception as error:
        raise DataError(f"{path} is not a WFDB header ({error}).") from error
    if needs_rate and not states_rate(path):
        raise DataError(f"{path} gives no sampling rate; it may be truncated.")
    if header.n_sig != len(lines) - 1 or not header.n_sig:
        raise DataError(
            f"{path} announces {header.n_sig} signals but describes {len(lines) - 1}; "
            "it may be truncated."
        )
    if len(lines[-1]) < min(len(lines[1]), 9) and not path.read_bytes().endswith(b"\n"):
        raise DataError(f"{path} ends in the middle of a line; it may be truncated.")
    needed: dict[str, float] = {}
    for name, fmt, per_frame, offset in zip(
        header.file_name, header.fmt, header.samps_per_frame, header.byte_offset, strict=True
    ):
        size = (header.sig_len or 0) * (per_frame or 1) * BYTES_PER_SAMPLE.get(fmt, 0)
        needed[name] = needed.get(name, offset or 0) + size
    needed.pop(NO_FILE, None)
    for name, size in needed.items():
        file = path.parent / name
        if not file.is_file():
            raise DataError(f"{file} is missing, though {path.name} names it.")
        if file.stat().st_size < math.floor(size):
            raise DataError(
                f"{file} is truncated: it has {file.stat().st_size:,} bytes, but {path.name} "
                f"promises {math.floor(size):,}.\nReplace it with a whole copy."
            )
    return header
