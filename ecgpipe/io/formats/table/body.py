"""Parsing the data rows of a table.

NumPy parses each block of lines that holds only plain numbers. In a large table pyarrow is tried
first, which is faster, and also knows empty cells and ISO times. Any other block is parsed cell by
cell, which is slow.
"""

import io
import math
import re
import warnings
from array import array
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any, TextIO

import numpy as np

from ecgpipe.core.errors import DataError
from ecgpipe.core.reader import Request
from ecgpipe.core.types import Matrix, Signal
from ecgpipe.io.formats.table.cells import PADDING, is_comment, split_cells
from ecgpipe.io.formats.table.layout import Layout, is_blank
from ecgpipe.io.readers.limits import check_length

BLOCK_CHARS = 2**20
THREADS = 2  # pyarrow parses this many blocks at once, while the next ones are read
MAX_IGNORED_BLANK_LINES = 3  # a longer run of blank lines is a gap in any table
MAX_FOOTER_LINES = 3  # lines of text that may follow the last row


OpenText = Callable[[], TextIO]


def read_columns(
    open_table: OpenText, layout: Layout, columns: list[int], request: Request
) -> list[Signal]:
    """Return the values of the given columns, with NaN for missing values."""
    # An array.array grows in place, so the blocks need not be kept and joined at the end.
    values = [array("d") for _ in columns]
    rows = Rows(layout, columns)
    with open_table() as text:
        for block, parsed in _parsed_ahead(_blocks(text, layout.above), rows.parse_with_arrow):
            for column, more in zip(values, rows.parse(block, parsed).T, strict=True):
                column.frombytes(more.tobytes())
            check_length(len(values[0]))
    if rows.first_text is not None:
        request.notes.append(
            f"The table ends with text from line {rows.first_text[0]:,}, which is left out."
        )
    if rows.is_cut:
        request.notes.append("The table's last row is cut off, and is left out.")
    if rows.first_short_gap:
        request.notes.append(
            f"The table has empty rows between its samples, first at line "
            f"{rows.first_short_gap:,}. They are read as missing samples. If they only separate "
            "the rows, remove them."
        )
    return [np.frombuffer(column) for column in values]


def _blocks(text: TextIO, above: int) -> Iterator[str]:
    """Skip the first `above` lines, and yield the remaining text in blocks of whole lines."""
    for _ in range(above):
        text.readline()
    for block in iter(partial(text.read, BLOCK_CHARS), ""):
        yield block + text.readline(BLOCK_CHARS)


def _parsed_ahead(
    blocks: Iterator[str], parse: Callable[[str], Matrix | None]
) -> Iterator[tuple[str, Matrix | None]]:
    """Yield each block in order, with what `parse` made of it in another thread."""
    pending: deque[tuple[str, Future[Matrix | None]]] = deque()
    with ThreadPoolExecutor(THREADS) as pool:
        for block in blocks:
            if len(block) < BLOCK_CHARS and not pending:  # a small table needs no thread
                yield block, None
                continue
            pending.append((block, pool.submit(parse, block)))
            if len(pending) > 2 * THREADS:
                oldest, parsed = pending.popleft()
                yield oldest, parsed.result()
        yield from ((block, parsed.result()) for block, parsed in pending)


class Rows:
    """A parser for the consecutive blocks of lines of one table.

    `first_text` holds the line number and content of the first cell that is not a number. Such text
    is accepted as a footer if it has at most `MAX_FOOTER_LINES` lines and no row of numbers follows
    it. `first_short_gap` is the line number of the first gap that could also be a mere separator.
    `is_cut` says whether the text ends within a row, as when a logger was interrupted.
    """

    def __init__(self, layout: Layout, columns: list[int]) -> None:
        self._layout, self._columns = layout, columns
        self._line_number, self._blank_lines, self._text_lines = layout.above, 0, 0
        self.first_text: tuple[int, str] | None = None
        self.first_short_gap: int | None = None
        self._empty_rows, self.is_cut = 0, False

    def parse(self, block: str, parsed: Matrix | None = None) -> Matrix:
        """Return the next block of whole lines as a matrix of the chosen columns.

        `parsed` is the block's result from `parse_with_arrow`, if it has one.
        """
        if self._ends_within_row(block):
            block, parsed, self.is_cut = block[: block.rindex("\n") + 1], None, True
        lines = block.count("\n") + (not block.endswith("\n"))
        if self._blank_lines or self.first_text:
            parsed = None
        elif parsed is None:
            parsed = self._parse_with_numpy(block)
        if parsed is not None and len(parsed) == lines:
            self._line_number += lines
            return parsed
        rows = [row for line in block.split("\n")[:lines] for row in self._parse_line(line)]
        return np.array(rows, np.float64).reshape(-1, len(self._columns))

    def _ends_within_row(self, block: str) -> bool:
        """Return whether the last row has no line end, and fewer cells than the row above it."""
        if block.endswith("\n") or "\n" not in block:
            return False
        above, last = (
            split_cells(line, self._layout.delimiter) for line in block.rsplit("\n", 2)[-2:]
        )
        return 0 < len(last) < len(above) and last[0].lstrip("-")[:1].isdecimal()

    def _with_decimal_points(self, block: str) -> str:
        """Return the block with points for decimal commas, or "" if that would be ambiguous."""
        if self._layout.decimal != ",":
            return block
        return "" if self._layout.delimiter == "," or "." in block else block.replace(",", ".")

    def _parse_with_numpy(self, block: str) -> Matrix | None:
        """Parse a block at once, or return None if it must be parsed cell by cell."""
        layout = self._layout
        if not (block := self._with_decimal_points(block)):
            return None
        try:
            with warnings.catch_warnings(action="ignore"):  # NumPy warns of a block without rows
                return np.loadtxt(
                    io.StringIO(block),
                    delimiter=layout.parser_delimiter,
                    usecols=self._columns,
                    converters={
                        k: partial(self._word_code, k) for k in self._columns if k in layout.labels
                    },
                    comments=None,
                    quotechar='"',
                    ndmin=2,
                )
        except ValueError:
            return None

    def _word_code(self, column: int, cell: str) -> float:
        return self._layout.labels[column][cell.strip(PADDING)]

    def _numbers(self, cells: Any, column: int) -> Signal:
        """Return a column that pyarrow has parsed as numbers, with clock times in seconds."""
        if column in self._layout.labels:
            words = cells.combine_chunks().dictionary_encode()
            codes = [self._word_code(column, word) for word in words.dictionary.to_pylist()]
            return np.array(codes, np.float64).take(words.indices.to_numpy())
        if self._layout.kinds[column : column + 1] == ["clock"]:
            return np.asarray(cells.cast("int64").to_numpy() / 1e9)
        return np.asarray(cells.to_numpy())

    def parse_with_arrow(self, block: str) -> Matrix | None:
        """Parse a full block at once, or return None. Several threads may call this together."""
        if len(block := self._with_decimal_points(block)) < BLOCK_CHARS:
            return None
        import pyarrow as pa
        from pyarrow import csv

        layout, names = self._layout, [f"f{k}" for k in self._columns]
        clocks = [k for k in self._columns if layout.kinds[k : k + 1] == ["clock"]]
        if "#" in block:
            return None
        for clock_type in [pa.timestamp("ns"), pa.timestamp("ns", "UTC"), pa.time64("ns")][
            : 3 if clocks else 1
        ]:
            types = {f"f{k}": clock_type if k in clocks else pa.float64() for k in self._columns}
            types |= {f"f{k}": pa.string() for k in self._columns if k in layout.labels}
            with suppress(pa.ArrowException):
                table = csv.read_csv(
                    pa.py_buffer(block.encode()),
                    csv.ReadOptions(
                        use_threads=False,
                        block_size=8 * BLOCK_CHARS,
                        autogenerate_column_names=True,
                    ),
                    csv.ParseOptions(delimiter=layout.parser_delimiter or " "),
                    csv.ConvertOptions(column_types=types, include_columns=names, null_values=[""]),
                )
                columns = [self._numbers(table[f"f{k}"], k) for k in self._columns]
                is_empty = np.logical_and.reduce([np.isnan(column) for column in columns])
                # Runs of spaces would shift the columns, and a row of empty cells may be no sample.
                if not is_empty.any() and not (
                    layout.delimiter is None and re.search(r"(?m)^ |  |\t", block)
                ):
                    return np.array(columns).T
        return None

    def _parse_line(self, line: str) -> list[list[float]]:
        """Return the rows that a line adds: none for a blank line, a comment or a footer.

        If the blank lines before a row of numbers are a gap, rows of NaN are returned before it.
        """
        self._line_number += 1
        single_column = len(self._layout.kinds) == 1
        if is_comment(line):
            return []
        if not line.strip() or (is_blank(line) and not single_column):
            self._blank_lines += 1
            self._empty_rows += not line if single_column else bool(line.strip(" "))
            return []
        cells = split_cells(line, self._layout.delimiter) + [""] * (max(self._columns) + 1)
        values = [self._layout.value(cells[k], k) for k in self._columns]
        if None in values:
            self.first_text = self.first_text or (
                self._line_number,
                cells[self._columns[values.index(None)]],
            )
            self._text_lines += 1
        if self.first_text and (None not in values or self._text_lines > MAX_FOOTER_LINES):
            raise DataError(
                f"Line {self.first_text[0]:,} has {self.first_text[1][:12]!r} where a number "
                "should be. Remove the line, or leave the cell empty for a gap."
            )
        gap = self._gap() if self._blank_lines and not self.first_text else 0
        self._blank_lines = self._empty_rows = 0
        if self.first_text:
            return []
        return [[math.nan] * len(values)] * gap + [[v for v in values if v is not None]]

    def _gap(self) -> int:
        """Return how many missing samples the blank lines before the present row stand for.

        A few rows of empty cells are a gap only if no times or sequence numbers are read with them,
        which would show the loss. In a single column, an empty line is such a row.
        """
        spacing = self._layout.spacing
        if (gap := (self._blank_lines - spacing) // (spacing + 1)) > MAX_IGNORED_BLANK_LINES:
            return gap
        if (gap := min(gap, self._empty_rows)) <= 0 or len(self._columns) > 1:
            return 0
        self.first_short_gap = self.first_short_gap or self._line_number - self._blank_lines
        return gap
