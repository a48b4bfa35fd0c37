"""Reading a user's label table.

The table has the columns record and label, and optionally patient, start and stop.
"""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecgpipe.core.beats import BEAT_SYMBOLS
from ecgpipe.core.errors import DataError
from ecgpipe.core.types import Reference, Rhythm
from ecgpipe.io.formats.table.cells import parse_clock_s, parse_number, split_cells
from ecgpipe.io.formats.table.layout import is_blank
from ecgpipe.io.text import read_text

COLUMN_PATTERNS = {
    "record": r"record(ing)?s?(_?(name|id))?|file(_?name)?|path",
    "label": r"labels?|class|rhythm|diagnosis|symbol",
    "patient": r"(patient|subject|participant)(_?id)?",
    "start": r"(start|onset)(_(?P<unit>s|sec|seconds|ms|samples?))?",
    "stop": r"(stop|end)(_(?P<unit>s|sec|seconds|ms|samples?))?",
}
RHYTHM_PATTERNS = {
    "N": r"n|normal|n?sr|(normal )?sinus( rhythm)?",
    "AFIB": r"a|af|afib|atrial fibrillation",
    "OTHER": r"o|other",
    "NOISE": r"~|noise|noisy",
}
QUOTED_CELL = re.compile(r'(?<![^,;|\t\n])"(?:[^"]|"")*+"(?![^,;|\t\n])')
LONGEST_BEAT_S = 1.0
# Times without a unit may be sample numbers if they exceed this multiple of the record's seconds.
SAMPLE_NUMBER_FACTOR = 5


class LabelRow(NamedTuple):
    """One row of a label table, with its line number in the file.

    `start` and `stop` are NaN if they are not given. Their `unit` is "s", "ms" or "sample", or is
    empty if the table does not state it.
    """

    line: int
    record: str
    label: str
    patient: str
    start: float
    stop: float
    unit: str


def rhythm_of(label: str) -> str:
    """Return the standard name of a commonly spelled rhythm, such as "AFIB" for "af".

    The standard names are MIT-BIH's N and AFIB, and OTHER and NOISE. Any other label is returned
    unchanged, except that the leading bracket of a WFDB rhythm annotation is removed.
    """
    bare = label.removeprefix("(").replace("_", " ").lower()
    known = (name for name, pattern in RHYTHM_PATTERNS.items() if re.fullmatch(pattern, bare))
    return next(known, label.removeprefix("("))


def read_label_table(path: Path) -> list[LabelRow]:
    """Return the rows of a label table, without its blank lines and comments."""
    lines = [(k, line) for k, line in _numbered_lines(read_text(path)) if not is_blank(line)]
    delimiter, column_index, unit, body = _parse_header(path, lines)
    rows = []
    for line_number, line in body:
        if line.startswith("#"):
            continue
        cells = split_cells(line, delimiter) + [""] * (max(column_index.values()) + 1)
        fields = {
            name: cells[column_index[name]] if name in column_index else ""
            for name in COLUMN_PATTERNS
        }
        where = f"{path}, line {line_number}"
        if not fields["record"] or not (fields["label"] or fields["patient"]):
            raise DataError(f"{where}: a row needs a record and a label.")
        # A spreadsheet that writes decimal commas does not also use the comma as its delimiter.
        decimal_commas = unit == "s" and delimiter != ","
        start, stop = (
            _parse_time(fields[name], where, decimal_commas) for name in ("start", "stop")
        )
        if stop < start:
            raise DataError(f"{where}: the row stops at {stop:g}, before its start at {start:g}.")
        row_unit = "s" if ":" in fields["start"] + fields["stop"] else unit
        record = fields["record"].replace("\\", "/").removeprefix("./")
        rows.append(
            LabelRow(line_number, record, fields["label"], fields["patient"], start, stop, row_unit)
        )
    if not rows:
        raise DataError(f"{path} has no rows.")
    return rows


def _numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield each row's line number and text. A quoted cell may continue over several lines."""
    line_number = 1
    for line in QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", "\r"), text).split("\n"):
        yield line_number, line.replace("\r", " ")
        line_number += 1 + line.count("\r")


def _parse_header(
    path: Path, lines: list[tuple[int, str]]
) -> tuple[str | None, dict[str, int], str, list[tuple[int, str]]]:
    """Return the delimiter, each column's index, the unit of times, and the lines below the header.

    A title may precede the header. A table without a header must have exactly two columns, which
    are taken as the record and the label.
    """
    delimiters = (",", ";", "\t", "|", None)
    for position, (_, line) in enumerate(lines[:20]):
        for delimiter in delimiters:
            names = (
                re.sub(r"[\W_]+", "_", cell.lower()).strip("_")
                for cell in split_cells(line, delimiter)
            )
            matches = [
                (column, k, match)
                for k, name in enumerate(names)
                for column, pattern in COLUMN_PATTERNS.items()
                if (match := re.fullmatch(pattern, name))
            ]
            column_index = {column: k for column, k, _ in reversed(matches)}
            if "record" in column_index and {"label", "patient"} & {*column_index}:
                units = {match.groupdict().get("unit") or "" for _, _, match in matches} - {""}
                units = {
                    "sample" if "sample" in unit else "ms" if unit == "ms" else "s"
                    for unit in units
                }
                if len(units) > 1:
                    raise DataError(f"{path}: start and stop must have one unit.")
                return delimiter, column_index, "".join(units), lines[position + 1 :]
    for delimiter in delimiters:
        if lines and all(sum(map(bool, split_cells(line, delimiter))) == 2 for _, line in lines):
            return delimiter, {"record": 0, "label": 1}, "", lines
    raise DataError(
        f"{path} needs a header with record and label. The columns patient, start_s and stop_s "
        "are optional."
    )


def _parse_time(cell: str, where: str, decimal_commas: bool) -> float:
    """Parse a start or stop cell, which holds a number or a clock time such as 20:00.25.

    A number such as 1,200 is ambiguous, and is refused unless `decimal_commas` is true.
    """
    if not decimal_commas and re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", cell):
        raise DataError(
            f"{where}: is the comma in {cell} a decimal mark? If so, write a point instead. "
            "If it separates thousands, remove it."
        )
    decimal = "," if cell.rfind(",") > cell.rfind(".") else "."
    value = parse_clock_s(cell) if ":" in cell else parse_number(cell, decimal)
    if value is None or value < 0 or value == math.inf:
        raise DataError(f"{where}: {cell[:20]!r} is not a time from the record's start.")
    return value


def is_beat(row: LabelRow, per_second: float = 1.0) -> bool:
    """Return whether a row annotates a single beat, and not a rhythm episode.

    Such a row has a WFDB beat symbol and a start, and lasts at most `LONGEST_BEAT_S`. `per_second`
    is the number of the row's time units in one second.
    """
    long = row.stop - row.start > LONGEST_BEAT_S * per_second
    return row.label in BEAT_SYMBOLS and not math.isnan(row.start) and not long


def reference_of(rows: list[LabelRow], fs: float, n_samples: int, path: Path) -> Reference:
    """Return the reference annotations of one record, given its rows of the label table.

    A beat that has a stop is placed midway between its start and its stop. A rhythm without a stop
    lasts until the next rhythm starts, or else to the end of the record.
    """
    rows = sorted((row for row in rows if row.label), key=lambda row: np.nan_to_num(row.start))
    beats, rhythms = {}, []
    guessed_per_second = _guess_units_per_second(rows, fs, n_samples / fs)
    for row in rows:
        per_second = {"s": 1.0, "ms": 1000.0, "sample": fs}.get(row.unit, guessed_per_second)
        start, stop = row.start * fs / per_second, row.stop * fs / per_second
        if start >= n_samples:
            raise DataError(
                f"{path}, line {row.line}: the row starts at {start / fs:g} s, but {row.record} "
                f"lasts {n_samples / fs:g} s."
            )
        if is_beat(row, per_second):
            beats[min(round(float(np.nanmean([start, stop - 0.5]))), n_samples - 1)] = row.label
        else:
            rhythms.append((row, round(np.nan_to_num(start)), stop))
    episodes: list[Rhythm] = []
    for k, (row, first, stop) in enumerate(rhythms):
        following = rhythms[k + 1][1] if rhythms[k + 1 :] else n_samples
        last = following if math.isnan(stop) else round(min(stop, n_samples))
        if rhythms[k + 1 :] and (last > following + 1 or following == first):
            raise DataError(
                f"{path}: lines {row.line} and {rhythms[k + 1][0].line} label the same part of "
                f"{row.record}."
            )
        episodes.append(Rhythm(first, last, rhythm_of(row.label)))
    positions = sorted(beats)
    return Reference(
        np.array(positions, np.int64), np.array([beats[k] for k in positions], str), (*episodes,)
    )


def _guess_units_per_second(rows: list[LabelRow], fs: float, duration_s: float) -> float:
    """Guess the number of time units in a second for the rows that state no unit.

    Times are taken as seconds, unless they are all whole numbers and the largest is more than
    `SAMPLE_NUMBER_FACTOR` times `duration_s`. In that case they are taken as sample numbers.
    """
    times = [x for row in rows if not row.unit for x in (row.start, row.stop) if not math.isnan(x)]
    beyond_end = times and max(times) > SAMPLE_NUMBER_FACTOR * duration_s
    return fs if beyond_end and all(x.is_integer() for x in times) else 1.0
