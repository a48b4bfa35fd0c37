"""A table's rows. NumPy parses each clean block, and any other is read cell by cell."""

import io
import math
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TextIO

import numpy as np

from ecgpipe.core.errors import DataError
from ecgpipe.core.types import Matrix, Signal
from ecgpipe.io.readers.channel import Request, check_length
from ecgpipe.io.readers.table.cells import split
from ecgpipe.io.readers.table.layout import Layout, is_blank
from ecgpipe.io.text import open_text

BLOCK = 2**20  # characters
MOST_BLANK = 3  # in a single column, more blank lines in a row are empty cells, and so a gap
FOOTER = 3  # lines of text that may end the table


def read_columns(path: Path, layout: Layout, columns: list[int], request: Request) -> list[Signal]:
    blocks: list[Matrix] = []
    rows, count = Rows(layout, columns), 0
    with open_text(path) as text:
        for block in _blocks(text, layout.above):
            blocks.append(rows.parse(block))
            check_length(count := count + len(blocks[-1]))
    if rows.stray is not None:
        request.notes.append(f"Line {rows.stray[0]:,} ends it with text, and is left out.")
    return [np.concatenate([[], *(block[:, k] for block in blocks)]) for k in range(len(columns))]


def _blocks(text: TextIO, above: int) -> Iterator[str]:
    for _ in range(above):
        text.readline()
    for block in iter(partial(text.read, BLOCK), ""):
        yield block + text.readline(BLOCK)


class Rows:
    """Parses one block of whole lines after another. `stray` is text that may prove a footer."""

    def __init__(self, layout: Layout, columns: list[int]) -> None:
        self._layout, self._columns = layout, columns
        self._line, self._blank, self._texts = layout.above, 0, 0
        self.stray: tuple[int, str] | None = None

    def parse(self, block: str) -> Matrix:
        lines = block.count("\n") + (not block.endswith("\n"))
        quick = None if self._blank or self.stray else self._quickly(block)
        if quick is not None and len(quick) == lines:
            self._line += lines
            return quick
        rows = [row for line in block.split("\n")[:lines] for row in self._rows(line)]
        return np.array(rows, np.float64).reshape(-1, len(self._columns))

    def _quickly(self, block: str) -> Matrix | None:
        layout = self._layout
        if layout.decimal == ",":
            if layout.delimiter == "," or "." in block:
                return None
            block = block.replace(",", ".")
        try:
            with warnings.catch_warnings(action="ignore"):  # of a block without rows
                return np.loadtxt(
                    io.StringIO(block),
                    delimiter="\x1f" if layout.delimiter == "" else layout.delimiter,
                    usecols=self._columns,
                    comments=None,
                    quotechar='"',
                    ndmin=2,
                )
        except ValueError:
            return None

    def _rows(self, line: str) -> list[list[float]]:
        self._line += 1
        lone = len(self._layout.kinds) == 1
        if line.startswith("#") and not line.startswith("#N"):  # as in #N/A
            return []
        if not line.strip() or (is_blank(line) and not lone):
            self._blank += 1
            return []
        cells = split(line, self._layout.delimiter) + [""] * (max(self._columns) + 1)
        values = [self._layout.value(cells[k], k) for k in self._columns]
        if None in values:
            self.stray = self.stray or (self._line, cells[self._columns[values.index(None)]])
            self._texts += 1
        if self.stray and (None not in values or self._texts > FOOTER):
            raise DataError(
                f"Line {self.stray[0]:,} has {self.stray[1][:12]!r} where a number should be. "
                "Remove it, or leave the cell empty for a gap."
            )
        gap, self._blank = self._blank if self._blank > MOST_BLANK else 0, 0
        if self.stray:
            return []
        return [[math.nan] * len(values)] * gap + [[v for v in values if v is not None]]
