"""A table with a row for each signal."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecgpipe.core.errors import DataError
from ecgpipe.core.types import Signal
from ecgpipe.io.readers.channel import Channel, Request
from ecgpipe.io.readers.matrices import MOST_CHANNELS, channels_of
from ecgpipe.io.readers.table.body import BLOCK, Rows
from ecgpipe.io.readers.table.cells import number, split
from ecgpipe.io.readers.table.headings import Heading, heading, stated_rate
from ecgpipe.io.readers.table.layout import Layout
from ecgpipe.io.text import open_text

MOST_BYTES = 500 * 10**6  # its cells pass through Python's lists
LEAST_CELLS = MOST_CHANNELS + 2


def is_long(line: str) -> bool:
    return len(line) > LEAST_CELLS and len(_cells(line[:BLOCK])) >= LEAST_CELLS


def channels(path: Path, request: Request) -> list[Channel]:
    if path.stat().st_size > MOST_BYTES:
        raise DataError(
            f"Its signals are rows, for which the limit is {MOST_BYTES / 1e6:.0f} MB. "
            "Save them as columns."
        )
    above: list[str] = []
    rows: list[tuple[Heading, Signal]] = []
    with open_text(path) as text:
        for line in text:
            if not is_long(line):
                above += [] if rows else [line]
            elif row := _row(_cells(line)):
                rows.append(row)
            if len(rows) > MOST_CHANNELS:
                raise DataError(f"It has more than {MOST_CHANNELS} rows, and as many columns.")
    if not rows:
        raise DataError("It has no row of numbers.")
    table = np.full((len(rows), max(len(values) for _, values in rows)), np.nan)
    for place, (_, values) in enumerate(rows):
        table[place, : len(values)] = values
    found, fs = channels_of(table, request), stated_rate(above)
    return [
        replace(channel, name=own.name or channel.name, unit=own.unit, fs=fs)
        for channel, (own, _) in zip(found, rows[len(rows) - len(found) :], strict=True)
    ]


def _cells(line: str) -> list[str]:
    start = line[:2000]
    spaced = re.search(r"\d +[-\d]", start) and ", " not in start
    marks = (mark for mark in ("\t", ";", "|", "" if spaced else ",") if mark and mark in start)
    cells = split(line.strip(" \n[]()"), next(marks, None))
    return cells[:-1] if cells and not cells[-1] else cells


def _row(cells: list[str]) -> tuple[Heading, Signal] | None:
    """None for a row of names."""
    decimal = "," if any("," in cell for cell in cells[1:LEAST_CELLS]) else "."
    if sum(number(cell, decimal) is None for cell in cells[:LEAST_CELLS]) > LEAST_CELLS / 2:
        return None
    named = number(cells[0], decimal) is None
    rows = Rows(Layout(0, "", decimal, ["number"]), [0])
    try:
        values = rows.parse("\n".join(cell or "nan" for cell in cells[named:]))[:, 0]
    except DataError as error:
        raise DataError(str(error).replace("Line", "Cell", 1)) from error
    return heading(cells[0][:80]) if named else Heading(), values
