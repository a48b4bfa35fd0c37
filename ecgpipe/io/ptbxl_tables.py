"""Reading the two tables that describe the records of PTB-XL."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ecgpipe.core.errors import DataError
from ecgpipe.io.text import read_text

COLUMNS = ("ecg_id", "patient_id", "scp_codes", "strat_fold", "filename_lr", "filename_hr")
STATEMENT = "statement"  # stands for the first column of scp_statements.csv, which has no name
WHOLE_NUMBER = re.compile(r"(\d+)(?:[.,]0+)?")  # patient ids are written as 15709.0
RECORD_PATH = re.compile(r"\w+(/\w+)*")


class PtbXlEntry(NamedTuple):
    """A record's patient, its SCP-ECG statements, its fold, and its path at 100 and 500 Hz."""

    patient: str
    codes: tuple[str, ...]
    fold: int
    paths: dict[int, str]


def read_entries(path: Path) -> tuple[dict[str, PtbXlEntry], dict[str, str]]:
    """Return the entries of ptbxl_database.csv by record, and the fault of each malformed row."""
    entries, faults = {}, {}
    for line, row in _rows(path, COLUMNS):
        numbers = [
            WHOLE_NUMBER.fullmatch(row[key]) for key in ("ecg_id", "patient_id", "strat_fold")
        ]
        record, patient, fold = (number[1] if number else "" for number in numbers)
        paths = {100: row["filename_lr"], 500: row["filename_hr"]}
        is_whole = re.fullmatch(r"\{.*\}", row["scp_codes"]) and record and patient and fold
        if is_whole and all(map(RECORD_PATH.fullmatch, paths.values())):
            codes = tuple(re.findall(r"'([^']+)'\s*:", row["scp_codes"]))
            entries[record] = PtbXlEntry(patient, codes, int(fold), paths)
        else:
            faults[record or f"line {line}"] = f"Line {line} of {path} is malformed."
    return entries, faults


def read_diagnostic_classes(path: Path) -> dict[str, str]:
    """Return each statement of scp_statements.csv with its diagnostic class, which may be ""."""
    rows = _rows(path, (STATEMENT, "diagnostic_class"))
    return {row[STATEMENT]: row["diagnostic_class"] for _, row in rows}


def _rows(path: Path, needed: tuple[str, ...]) -> Iterator[tuple[int, dict[str, str]]]:
    """Yield the line number and the needed cells of each row that is not blank."""
    text = read_text(path).lstrip("\n")
    separator = max(",;\t", key=text.partition("\n")[0].count)  # spreadsheets may change it
    reader = csv.DictReader(io.StringIO(text), delimiter=separator)
    try:
        first, *others = [name.strip().lower() for name in reader.fieldnames or [""]]
        reader.fieldnames = [first or STATEMENT, *others]
        if missing := [name for name in needed if name not in reader.fieldnames]:
            raise DataError(f"{path} lacks the column '{missing[0]}'. Replace it with PhysioNet's.")
        for row in reader:
            if any((cells := {name: (row[name] or "").strip() for name in needed}).values()):
                yield reader.line_num, cells
    except csv.Error as error:
        raise DataError(f"{path} is not a CSV table ({error}).") from error
