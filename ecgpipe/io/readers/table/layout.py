"""How a table is written, as its first lines show."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from ecgpipe.core.errors import DataError
from ecgpipe.io.readers.table.cells import GROUPED, PADDING, clock_s, number, split

DELIMITERS = ("\t", ";", "|", ",", None, "")  # None is white space, and "" a single column
TAIL = 400  # lines that stand for the body
CONFIRMING = 3  # rows that must follow the first
HALVES = re.compile(r"[-+\u2212]?\d+(,\d+(e[-+]?\d+)?)?", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """`above` lines come before the first row. A column's kind is number, clock or text."""

    above: int
    delimiter: str | None
    decimal: str
    kinds: list[str] = field(default_factory=list)

    def value(self, cell: str, column: int) -> float | None:
        clock = self.kinds[column : column + 1] == ["clock"]
        return clock_s(cell) if clock else number(cell, self.decimal)

    def holds(self, line: str) -> bool:
        """Whether the line could be a row."""
        cells = split(line, self.delimiter)
        read = [k for k, kind in enumerate(self.kinds[: len(cells)]) if kind != "text"]
        if any(cells[len(self.kinds) :]) or not any(cells[k] for k in read):
            return False
        return all(self.value(cells[k], k) is not None for k in read)


def is_blank(line: str) -> bool:
    return not line.strip(PADDING + ",;|")


def layout_of(lines: list[str]) -> Layout:
    filled = [k for k, line in enumerate(lines) if not is_blank(line) and "#" not in line[:1]]
    numeric = [lines[k] for k in filled if re.search(r"\d|nan", lines[k], re.IGNORECASE)]
    numeric = numeric[min(len(numeric) // 2, 30) :]
    body = numeric[:: len(numeric) // TAIL + 1]
    options = [_trial(body, mark) for mark in DELIMITERS if _could_part(mark, body, lines)]
    if not (usable := [one for one in options if "number" in one.kinds]):
        raise DataError("It has no column of numbers.")
    layout = max(usable, key=lambda one: sum(kind != "text" for kind in one.kinds))
    for place, first in enumerate(filled):
        rows = [lines[k] for k in filled[place : place + 1 + CONFIRMING]]
        if all(map(layout.holds, rows)) and not _numbers_columns(rows, layout):
            return replace(layout, above=first)
    raise DataError("It has no rows of numbers.")


def _could_part(mark: str | None, body: list[str], lines: list[str]) -> bool:
    if mark == "":
        return True
    if sum(len(split(line, mark)) > 1 for line in body) <= len(body) / 2:
        return False
    if mark is None:
        return not all(
            GROUPED.fullmatch(line.strip(PADDING)) for line in body if " " in line.strip()
        )
    return mark != "," or not _has_decimal_commas(body, lines)


def _has_decimal_commas(body: list[str], lines: list[str]) -> bool:
    """Is 12,345 one number or two? Only a fraction may begin with 0, or be absent."""
    if all(re.search(r"\d[ \t;|]+[-\d]", line) and ":" not in line for line in body):
        return True  # something else parts the cells
    values = [line.strip(PADDING) for line in body]
    if sum(not HALVES.fullmatch(value) for value in values) > len(values) / 20:
        return False
    if any(re.search(r",0\d|^-0,", value) for value in values):
        return True
    names = next((line for line in lines if re.search(r"[A-Za-z]", line)), ",")
    return "," not in names or sum("," not in value for value in values) > 1


def _trial(body: list[str], delimiter: str | None) -> Layout:
    rows = [split(line, delimiter) for line in body]
    width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
    columns = list(zip_longest(*(row[:width] for row in rows), fillvalue=""))
    decimal = _decimal_mark([cell for own in columns if {*".,"} & {*"".join(own)} for cell in own])
    return Layout(0, delimiter, decimal, [_kind(column, decimal) for column in columns])


def _decimal_mark(cells: list[str]) -> str:
    """The last mark of most numbers, unless it always stands where it could group thousands."""
    numbers = [
        cell for cell in cells if re.fullmatch(r"[-+\u2212]?[\d.,]+(e[-+]?\d+)?", cell.lower())
    ]
    last = {cell: cell[max(cell.rfind("."), cell.rfind(","))] for cell in numbers}
    marked = {cell: mark for cell, mark in last.items() if mark in ".,"}
    certain = [
        mark
        for cell, mark in marked.items()
        if not re.fullmatch(rf"-?[1-9]\d{{0,2}}([{mark}]\d{{3}})+", cell)
    ]
    if certain or not marked:
        return "," if 2 * certain.count(",") > len(certain) else "."
    mark = Counter(marked.values()).most_common(1)[0][0]
    plain = [cell.lstrip("-") for cell in last if cell not in marked]
    groups = bool(plain) and max(map(len, plain)) == 3 and max(plain, key=len)[0] != "0"
    smallest = min(len(cell.lstrip("-").partition(mark)[0]) for cell in marked)
    return {".": ",", ",": "."}[mark] if groups and smallest == 1 else mark


def _kind(cells: tuple[str, ...], decimal: str) -> str:
    """A stray word does not make a column text: reading it will name the line."""
    for kind, values in (
        ("number", [number(cell, decimal) for cell in cells]),
        ("clock", [clock_s(cell) for cell in cells]),
    ):
        read = sum(value is not None and not math.isnan(value) for value in values)
        if values.count(None) <= read / 4:
            return kind
    return "text"


def _numbers_columns(rows: list[str], layout: Layout) -> bool:
    """pandas heads unnamed columns 0, 1, ..., after an empty cell for the index."""
    first, *later = (split(row, layout.delimiter) for row in rows)
    names = first[1:] if first[0] == "" else first
    if names != [str(k) for k in range(len(names))] or not later:
        return False
    return first[0] == "" or all(layout.decimal in "".join(row[-1:]) for row in later)
