"""The reader for workbooks, through python-calamine. Each sheet is read as a text table."""

import csv
import io
import sys
import zipfile
from dataclasses import replace
from datetime import timedelta
from functools import partial
from pathlib import Path

from ecgpipe.core.errors import DataError, NoSignal
from ecgpipe.core.reader import Channel, Request
from ecgpipe.io.formats.table.reader import table_channels
from ecgpipe.io.readers.isolated import run_isolated
from ecgpipe.io.readers.limits import parsed_as

ZIP_SIGNATURE, OLE_SIGNATURE = b"PK\3\4", b"\xd0\xcf\x11\xe0"
MAX_UNPACKED_BYTES = 10**9
SHEET_END = "\f"
MIN_CELLS = 300  # a further sheet with fewer cells holds notes, which may name the patient


class ExcelReader:
    """Reads every sheet that has a table of numbers, the longest first."""

    suffixes = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
    shares_suffixes = True

    def recognises(self, path: Path, start: bytes) -> bool:
        is_workbook = path.suffix.lower() in self.suffixes or b"xl/workbook" in start
        return start.startswith(OLE_SIGNATURE) or (start.startswith(ZIP_SIGNATURE) and is_workbook)

    def channels(self, path: Path, request: Request) -> list[Channel]:
        if zipfile.is_zipfile(path):
            _check_archive(path)
        sheets = run_isolated(print_sheets, "Excel", path).decode().split(SHEET_END)[:-1]
        channels: list[Channel] = []
        problem = "The workbook is empty."
        for number, text in sorted(enumerate(sheets, 1), key=lambda sheet: -sheet[1].count("\n")):
            if channels and text.count("\n") + text.count("\t") < MIN_CELLS:
                continue
            try:
                found = table_channels(partial(io.StringIO, text), request)
            except DataError as error:
                problem = str(error) if text == max(sheets, key=len) else problem
                continue
            # A sheet's name is not used, because it may be a patient's.
            taken = {channel.name for channel in channels}
            channels += [
                replace(one, name=f"{one.name} (sheet {number})") if one.name in taken else one
                for one in found
            ]
        if not channels:
            raise NoSignal(problem)
        return channels


def _check_archive(path: Path) -> None:
    """Refuse a workbook that unpacks to too much. Its checksums confirm its stated sizes."""
    with parsed_as("Excel"), zipfile.ZipFile(path) as archive:
        if (size := sum(member.file_size for member in archive.infolist())) > MAX_UNPACKED_BYTES:
            raise DataError(
                f"The workbook unpacks to {size / 1e9:,.1f} GB, but the limit is "
                f"{MAX_UNPACKED_BYTES / 1e9:g} GB. Save the sheet as CSV."
            )
        if archive.testzip() is not None:
            raise DataError("A checksum (CRC-32) within the workbook fails, so it is damaged.")


def print_sheets(path: Path) -> None:
    """Print each sheet as tab-separated text, followed by `SHEET_END`."""
    from python_calamine import CalamineWorkbook

    output = io.TextIOWrapper(sys.stdout.buffer, "utf-8", "replace", newline="")
    writer = csv.writer(output, delimiter="\t", lineterminator="\n")
    with path.open("rb") as file:
        workbook = CalamineWorkbook.from_filelike(file)
    for name in workbook.sheet_names:
        writer.writerows(
            map(_cell_text, row) for row in workbook.get_sheet_by_name(name).to_python()
        )
        output.write(SHEET_END)
    output.flush()


def _cell_text(value: object) -> str:
    if isinstance(value, timedelta):
        return str(value.total_seconds())
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return " ".join(str(value).split())
