"""Reading WFDB's text files: lists of records, and headers.

The wfdb library is imported only when it is needed, because a fully cached run reads no record.
"""

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ecgpipe.core.errors import DataError
from ecgpipe.core.types import StartTime
from ecgpipe.io.start_times import parsed_date, start_time
from ecgpipe.io.text import UTF_16_BOMS, read_text

# The keys are WFDB's signal formats.
BYTES_PER_SAMPLE = {
    "8": 1, "16": 2, "24": 3, "32": 4, "61": 2, "80": 1, "160": 2,
    "212": 3 / 2, "310": 4 / 3, "311": 4 / 3,
}  # fmt: skip
FIELDS_BEFORE_NAME = 8
NO_FILE = "~"  # WFDB's name for a signal or segment that has no file


def header_lines(path: Path) -> list[list[str]]:
    """Return the words of each line that is neither blank nor a comment."""
    rows = (line.split() for line in read_text(path).splitlines())
    return [words for words in rows if words and not words[0].startswith("#")]


def listed_records(path: Path) -> list[str]:
    """Return the record names in a RECORDS file, in order and without duplicates."""
    names = [" ".join(words) for words in header_lines(path)]
    for name in names:
        if not re.fullmatch(r"\w[\w-]*(/\w[\w-]*)*/?", name):
            raise DataError(f"{path} should hold one record name a line, but has {name[:40]!r}.")
    return list(dict.fromkeys(names))


def nested_records(list_in: Callable[[str], Path], folder: str = "") -> list[str]:
    """Return the paths of all records of a database whose RECORDS files may also list folders.

    `list_in` returns the RECORDS file of a folder, which is given as "" or with a final slash.
    """
    paths = []
    for name in listed_records(list_in(folder)):
        paths += nested_records(list_in, folder + name) if name.endswith("/") else [folder + name]
    return paths


def signal_files(header: Path) -> list[Path]:
    """Return the paths of the signal files that a header names."""
    return sorted({signal_file(header, words[0]) for words in header_lines(header)[1:]})


def signal_file(header: Path, name: str) -> Path:
    """Return the path of a signal file. If its folder no longer exists, look beside the header."""
    path = header.parent / name
    beside = header.parent / name.replace("\\", "/").rpartition("/")[2]
    return beside if beside != path and not path.is_file() and beside.is_file() else path


def lead_names(header: Path) -> list[str]:
    """Return the name of each signal in a header, or "" for a signal without a name."""
    return [" ".join(words[FIELDS_BEFORE_NAME:]) for words in header_lines(header)[1:]]


def comments(header: Path) -> list[str]:
    """Return the text of each comment line in a header."""
    lines = (line.strip() for line in read_text(header).splitlines())
    return [line[1:].strip() for line in lines if line.startswith("#")]


def check_signal_count(header: Path) -> None:
    """Raise `DataError` unless a header has a line for each signal that it announces."""
    first, *others = header_lines(header) or [[]]
    if first[1:2] != [str(len(others))]:
        raise DataError(f"{header} is malformed: it lacks a line for each signal it announces.")


def units(header: Path) -> list[str]:
    """Return the unit of each signal in a header. WFDB's default unit is mV.

    The header is parsed here because the wfdb library drops the µ of µV.
    """
    return ["".join(words[2:3]).partition("/")[2] or "mV" for words in header_lines(header)[1:]]


def header_of(path: Path) -> Path | None:
    """Return the header of the WFDB record that a path refers to, or None if there is none.

    The path may be the record's name without a suffix, its header, or one of its signal files.
    """
    if path.suffix == ".hea":
        return path
    if not path.is_file() and (header := Path(f"{path}.hea")).is_file():
        return header
    if path.is_file() and (header := path.with_suffix(".hea")).is_file():
        return header if path.suffix == ".dat" or path in signal_files(header) else None
    return None


def parts_of(path: Path) -> set[Path]:
    """Return the signal files and segment headers of a WFDB header; other files have no parts."""
    if path.suffix != ".hea":
        return set()
    try:
        headers = segments(path)
        return {
            *headers,
            *(file for header in headers or [path] for file in signal_files(header)),
        } - {path.parent / NO_FILE}
    except DataError:  # the error is reported when the record is read
        return set()


def segments(header: Path) -> list[Path]:
    """Return the segment headers of a multi-segment record, or [] for an ordinary record.

    Segments that stand for gaps have no header, and are left out.
    """
    first, *others = header_lines(header) or [[""]]
    names = dict.fromkeys(words[0] for words in others if "/" in first[0] and words[0] != NO_FILE)
    announced = first[0].partition("/")[2]
    if announced.isdecimal() and int(announced[:9]) > len(others):
        raise DataError(
            f"{header} announces {announced[:9]} segments but lists {len(others)}; it may be "
            "truncated."
        )
    return [header.parent / f"{name}.hea" for name in names]


def states_rate(header: Path) -> bool:
    """Return whether a header states its sampling rate."""
    return any(len(words) > 2 for words in header_lines(header)[:1])


def frame_rate(header: Path) -> float | None:
    """Return the rate in which a record's annotations count, or None without a readable header."""
    try:
        return float(re.split("[/(]", header_lines(header)[0][2])[0])
    except (DataError, IndexError, ValueError):
        return None


def claimed_length(header: Path) -> int:
    """Return the record's length in frames as its header states it, or 0 if it is not stated."""
    length = "".join(word for words in header_lines(header)[:1] for word in words[3:4])
    return int(length[:30]) if length.isdecimal() else 0


def base_time(header: Path) -> StartTime | None:
    """Return the start of the record, if the header states it."""
    words = [word for line in header_lines(header)[:1] for word in line[4:6]]
    clock, day = sorted([*words, "", ""][:2], key=lambda word: ":" not in word)
    days = (parsed_date(day, pattern) for pattern in ("%d/%m/%Y", "%d-%b-%Y", "%Y-%m-%d"))
    return start_time(next(filter(None, days), None), clock)


def read_header(path: Path, needs_rate: bool = True) -> Any:
    """Return the parsed header, after checking that it and its signal files are complete."""
    import wfdb

    lines = header_lines(path)
    if not lines:
        raise DataError(f"{path} is empty; it may be truncated.")
    if path.read_bytes().startswith(UTF_16_BOMS):
        raise DataError(f"{path} is saved as UTF-16, which WFDB forbids. Save it as ASCII.")
    try:
        header = wfdb.rdheader(str(path.absolute().with_suffix("")))
    except Exception as error:
        raise DataError(f"{path} is not a WFDB header ({error}).") from error
    if lines[0][1:2] == ["0"]:
        raise DataError(f"{path} describes a record that has only annotations, and no signal.")
    if needs_rate and not states_rate(path):
        raise DataError(f"{path} gives no sampling rate; it may be truncated.")
    if header.n_sig != len(lines) - 1 or not header.n_sig:
        raise DataError(
            f"{path} announces {header.n_sig} signals but describes {len(lines) - 1}; "
            "it may be truncated."
        )
    is_cut = len(lines[-1]) < min(len(lines[1]), FIELDS_BEFORE_NAME + 1)
    if is_cut and not path.read_bytes().endswith(b"\n"):
        raise DataError(f"{path} ends in the middle of a line; it may be truncated.")
    if header.sig_len == 0:  # WFDB's way to leave the length unstated
        header.sig_len = None
    needed_bytes: dict[str, float] = {}
    for name, fmt, per_frame, offset in zip(
        header.file_name, header.fmt, header.samps_per_frame, header.byte_offset, strict=True
    ):
        size = (header.sig_len or 0) * (per_frame or 1) * BYTES_PER_SAMPLE.get(fmt, 0)
        needed_bytes[name] = needed_bytes.get(name, offset or 0) + size
    needed_bytes.pop(NO_FILE, None)
    for name, size in needed_bytes.items():
        file = path.parent / name
        if not file.is_file():
            raise DataError(f"{file} is missing, though {path.name} names it.")
        if file.stat().st_size < math.floor(size):
            raise DataError(
                f"{file} is truncated: it has {file.stat().st_size:,} bytes, but {path.name} "
                f"promises {math.floor(size):,}.\nReplace it with a whole copy."
            )
    return header
