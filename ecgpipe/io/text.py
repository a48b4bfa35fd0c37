"""Text files, however an editor saved them."""

import codecs
from pathlib import Path
from typing import TextIO

from ecgpipe.core.errors import DataError

UTF_16 = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
SAMPLE = 2**16  # bytes that tell the encoding


def open_text(path: Path) -> TextIO:
    """Any line ending becomes a newline, and a byte that cannot be decoded is replaced."""
    with path.open("rb") as file:
        start = file.read(SAMPLE)
    return path.open(encoding=encoding_of(start), errors="replace")


def read_text(path: Path) -> str:
    try:
        with open_text(path) as text:
            return text.read()
    except OSError as error:
        raise DataError(f"Cannot read {path}: {error.strerror}.") from error


def encoding_of(start: bytes) -> str:
    """What is not Unicode is taken as Western Windows text. Digits are alike in any code page."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith(UTF_16):
        return "utf-16"
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > 0.45 * len(start) and not min(even, odd):  # ASCII in UTF-16, unmarked
        return "utf-16-be" if even else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"
