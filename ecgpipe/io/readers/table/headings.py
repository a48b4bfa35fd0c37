"""What the lines above a table's rows say. Nothing else of them is kept: they may name a person."""

import re
from typing import NamedTuple

from ecgpipe.io.readers.channel import LEAST_HZ
from ecgpipe.io.readers.table.cells import PADDING, number, split
from ecgpipe.io.readers.table.layout import Layout, is_blank
from ecgpipe.io.readers.units import unit_of

FIGURE = r"(?<![\d.])(\d{1,6}(?:[.,]\d{1,12})?)"
HERTZ = re.compile(FIGURE + r"\s?(k?)(hz|h[eé]r[tcz]|гц|герц|ヘルツ|赫|헤르츠|sps|samples/s)")
KEYED = re.compile(r"(?:\bfs|sampl(?:e|ing)[ _]?(?:rate|freq\w*))(?:\W{0,3}hz)?\W{1,8}" + FIGURE)
NO_RATE = re.compile(r"filter|notch|mains|pass\b|band|cut|heart")
TIME_UNITS = {
    "s": r"s|secs?|seconds?|sek(unden)?|h*:?m+:s+[.a-z]*",
    "ms": r"ms|msecs?|millis(econds?)?",
    "us": r"[uµμ]s|micros(econds?)?",
    "ns": r"ns|nanos(econds?)?",
    "min": r"mins?|minutes?",
}
LONGEST_LINE = 20_000


class Heading(NamedTuple):
    name: str = ""
    unit: str = ""


def time_unit(text: str) -> str | None:
    bare = text.strip(PADDING + "()").lower()
    return next((unit for unit, words in TIME_UNITS.items() if re.fullmatch(words, bare)), None)


def stated_rate(lines: list[str]) -> float | None:
    """In any language, from the first line with a frequency that is no filter's."""
    for line in (line[:LONGEST_LINE].lower() for line in lines):
        keyed, found = KEYED.search(line), HERTZ.search(line)
        if keyed and not (found and found.start() == keyed.start(1)):
            return float(keyed[1].replace(",", "."))
        found = HERTZ.search(line, keyed.start(1)) if keyed else found
        if found and (keyed or not NO_RATE.search(line)):
            grouped = re.fullmatch(r"\d[.,]000", found[1])
            fs = float(found[1].replace(",", ".")) * (1000 if found[2] or grouped else 1)
            if keyed or fs >= LEAST_HZ:
                return fs
    return None


def headings(lines: list[str], layout: Layout, filled: list[int]) -> list[Heading]:
    """From a row of names and maybe one of units, or from Apple's last lines: lead, then unit.

    `filled` are the columns with values. A spreadsheet pads Apple's one with an empty second.
    """
    width, apart = len(layout.kinds), bool(lines) and is_blank(lines[-1])
    read = [k for k, kind in enumerate(layout.kinds) if kind != "text"]
    lone = filled if apart and len(filled) == 1 else read
    lines = [line[:LONGEST_LINE].lstrip("#% ") for line in lines if not is_blank(line)]
    pairs = [
        [cell.strip(PADDING) for cell in re.split("[,;:=\t]", line, maxsplit=2)] for line in lines
    ]
    stated = [
        k for k, pair in enumerate(pairs) if pair[1:] and unit_of(pair[1]) and not any(pair[2:])
    ]
    unit = pairs[stated[-1]][1] if stated else ""
    if stated and len(lone) == 1 and stated[-1] == len(lines) - 1:
        lead = re.search(r"(?<![A-Za-z])(I{1,3}|V\d)(?![A-Za-z])", lines[-2]) if lines[1:] else None
        return [Heading(lead[1] if lead and k in lone else "", unit) for k in range(width)]
    rows = [_row(line, layout) for line in lines[-2:]]
    units = rows.pop() if rows and _are_units(rows[-1]) else []
    names = rows[-1] if rows and (units or rows[-1]) else []
    found = [heading(name) for name in names or [""] * width]
    return [
        Heading(one.name, own or one.unit or unit)
        for one, own in zip(found, units or [""] * width, strict=True)
    ]


def heading(cell: str) -> Heading:
    """As in `ecg [uV]`, `II (mV)`, `ecg_mv`, `Time/s` or `mV`."""
    if _is_unit(cell) and cell != "V":  # a lead's name too
        return Heading("", cell)
    found = re.fullmatch(
        r"(.*?)(?: in )?[\s_/(\[.,-]*(?<![^\s_/(\[.,-])([^\s_/()\[\].,-]+)[)\]]?", cell
    )
    if found and found[1] and _is_unit(found[2]) and found[2].lower() != "raw":
        return Heading(found[1], found[2])
    return Heading(cell)


def _is_unit(cell: str) -> bool:
    return bool(unit_of(cell) or time_unit(cell))


def _are_units(cells: list[str]) -> bool:
    voltages = [cell for cell in cells if unit_of(cell) and cell.lower() != "raw"]
    named = 2 * len(voltages) + 2 * sum(bool(time_unit(cell)) for cell in cells) > sum(
        map(bool, cells)
    )
    return bool(voltages) and (
        named or any(cell.strip("()") in ("mV", "uV", "µV") for cell in cells)
    )


def _row(line: str, layout: Layout) -> list[str]:
    """Its cells, if it has one for each column. R leaves out that of the row names."""
    width = len(layout.kinds)
    options = [split(line, layout.delimiter)]
    if layout.delimiter is None:
        options += [re.split(r"\s{2,}|\t", line.strip()), re.split(r"\s+(?![(\[])", line.strip())]
    for cells in options:
        cells = [cell[:80] for cell in cells]
        if len(cells) >= width and not any(cells[width:]):
            return [] if all(number(cell) is not None for cell in cells) else cells[:width]
    cells = options[0]
    if len(cells) == width - 1 > 1:
        return [*cells, ""] if not line.startswith('"') else ["", *cells]
    return []
