"""Samples that arrive as text, in pieces that may end anywhere."""

import codecs
import logging
import math
import re
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from ecgpipe.core.errors import DataError
from ecgpipe.core.types import Signal
from ecgpipe.io.readers.table.cells import PADDING, number
from ecgpipe.io.readers.times import is_rising
from ecgpipe.io.text import encoding_of

READ_BYTES = 2**16
LONGEST_LINE = 2**12  # beyond it, a line is passed on before it ends
MARKS = re.compile(r" *[,;\t|] *| +")
WATCHED_ROWS, WIDEST_TABLE = 50, 16  # for a first column that is time, and no signal
LARGEST_VALUE = 1e30


def samples_in(pieces: Iterable[bytes], column: int | None = None) -> Iterator[Signal]:
    """Numbers, parted by line ends, spaces or commas. NaN is a gap, as is text after the first."""
    parser = _Parser(column)
    for lines in _lines(pieces):
        if values := [value for line in lines for value in parser.values(line)]:
            samples = np.array(values)
            yield np.where(np.abs(samples) < LARGEST_VALUE, samples, np.nan)
    if not parser.begun:
        raise DataError("Standard input held no samples. Give one number a line.")


def _lines(pieces: Iterable[bytes]) -> Iterator[list[str]]:
    decoder, rest = None, ""
    for piece in chain(pieces, [b""]):
        decoder = decoder or codecs.getincrementaldecoder(encoding_of(piece))("replace")
        *lines, rest = (
            (rest + decoder.decode(piece) + "\n" * (not piece)).replace("\r", "\n").split("\n")
        )
        if len(rest) > LONGEST_LINE or rest.count(" ") + rest.count(",") > WIDEST_TABLE:
            cut = max(map(rest.rfind, " ,;\t")) + 1 or len(rest)
            lines, rest = [*lines, rest[:cut]], rest[cut:]
        yield lines


class _Parser:
    def __init__(self, column: int | None) -> None:
        self._column, self.begun, self._warned = column, False, False
        self._firsts: list[float] = []

    def values(self, line: str) -> list[float]:
        if self.begun and self._column is None:
            try:
                return [float(line)]
            except ValueError:
                pass
        cells = [cell.strip(PADDING) for cell in MARKS.split(line.strip(PADDING + ",;"))]
        if cells == [""] or line.startswith("#"):
            return []
        if self._column is not None:
            cells = cells[self._column - 1 : self._column] or ["absent"]
        values = [number(cell) for cell in cells]
        if None in values:
            if not self.begun:  # a header
                return []
            if not self._warned:
                logging.getLogger("ecgpipe").warning(
                    f"{cells[values.index(None)][:12]!r} is no number. Such cells count as gaps."
                )
            self._warned = True
        self.begun, found = True, [math.nan if value is None else value for value in values]
        if 1 < len(found) <= WIDEST_TABLE and len(self._firsts) < WATCHED_ROWS:
            self._watch(found, cells)
        return found

    def _watch(self, row: list[float], cells: list[str]) -> None:
        self._firsts.append(row[0])
        if len(cells) == 2 and re.fullmatch(r"0\d+", cells[1]):
            raise DataError(f"{','.join(cells)} has a decimal comma. Write numbers with a point.")
        if len(self._firsts) == WATCHED_ROWS and is_rising(np.array(self._firsts)):
            raise DataError("The input's first column counts or tells the time. Give --column N.")
