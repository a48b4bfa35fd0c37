"""Parsing a live stream of samples, which arrives as text in pieces that may end anywhere."""

import codecs
import logging
import math
import re
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from ecgpipe.core.errors import DataError
from ecgpipe.core.types import Signal
from ecgpipe.io.formats.table.cells import PADDING, parse_number
from ecgpipe.io.readers.times import is_rising
from ecgpipe.io.readers.units import LARGEST_VALUE
from ecgpipe.io.text import encoding_of

READ_BYTES = 2**16
MAX_PENDING_CHARS = 2**12  # a longer line is parsed in parts, before its end has arrived
DELIMITER = re.compile(r" *[,;\t|] *| +")
CHECKED_ROWS = 50  # the first rows of a table, which are checked for a time column
MAX_TABLE_COLUMNS = 16  # a line with more cells is a run of samples, not a row of a table


def samples_in(pieces: Iterable[bytes], column: int | None = None) -> Iterator[Signal]:
    """Yield the samples of a text stream as arrays, as soon as they have arrived.

    Numbers are separated by line ends, spaces, commas or other common delimiters. If `column` is
    given (counting from 1), only that column is read. Text before the first number is skipped as a
    header. Later text becomes NaN, which marks a gap.
    """
    parser = _Parser(column)
    for lines in _lines(pieces):
        if values := [value for line in lines for value in parser.values(line)]:
            samples = np.array(values)
            yield np.where(np.abs(samples) < LARGEST_VALUE, samples, np.nan)
    if not parser.started:
        raise DataError("Standard input held no samples. Give one number a line.")


def _lines(pieces: Iterable[bytes]) -> Iterator[list[str]]:
    """Decode the pieces, and yield the lines that each piece completes.

    An unfinished line with more than `MAX_PENDING_CHARS` characters, or more than
    `MAX_TABLE_COLUMNS` spaces and commas, is yielded up to its last delimiter. A signal that is
    written on a single line is therefore not held back.
    """
    decoder, rest = None, ""
    for piece in chain(pieces, [b""]):
        decoder = decoder or codecs.getincrementaldecoder(encoding_of(piece))("replace")
        *lines, rest = (
            (rest + decoder.decode(piece) + "\n" * (not piece)).replace("\r", "\n").split("\n")
        )
        if len(rest) > MAX_PENDING_CHARS or rest.count(" ") + rest.count(",") > MAX_TABLE_COLUMNS:
            cut = max(map(rest.rfind, " ,;\t")) + 1 or len(rest)
            lines, rest = [*lines, rest[:cut]], rest[cut:]
        yield lines


class _Parser:
    """A line parser that keeps track of whether the first number has been read."""

    def __init__(self, column: int | None) -> None:
        self._column, self.started, self._warned = column, False, False
        self._first_column: list[float] = []

    def values(self, line: str) -> list[float]:
        """Return the samples on one line. A blank line, a comment or a header has none."""
        if self.started and self._column is None:
            try:
                return [float(line)]
            except ValueError:
                pass
        cells = [cell.strip(PADDING) for cell in DELIMITER.split(line.strip(PADDING + ",;"))]
        if cells == [""] or line.startswith("#"):
            return []
        if self._column is not None:
            cells = cells[self._column - 1 : self._column] or ["absent"]
        values = [parse_number(cell) for cell in cells]
        if None in values:
            if not self.started:  # a header
                return []
            if not self._warned:
                logging.getLogger("ecgpipe").warning(
                    f"{cells[values.index(None)][:12]!r} is not a number. Such cells count as gaps."
                )
            self._warned = True
        self.started, samples = True, [math.nan if value is None else value for value in values]
        if 1 < len(samples) <= MAX_TABLE_COLUMNS and len(self._first_column) < CHECKED_ROWS:
            self._check_table_row(samples, cells)
        return samples

    def _check_table_row(self, row: list[float], cells: list[str]) -> None:
        """Refuse input that has decimal commas, or whose first column is a time or a counter."""
        self._first_column.append(row[0])
        if len(cells) == 2 and re.fullmatch(r"0\d+", cells[1]):
            raise DataError(f"{','.join(cells)} has a decimal comma. Write numbers with a point.")
        if len(self._first_column) == CHECKED_ROWS and is_rising(np.array(self._first_column)):
            raise DataError(
                "The input's first column is a counter or a time. "
                "Choose the ECG's column with --column N."
            )
