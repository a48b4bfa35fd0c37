"""The files of `ecgpipe analyze --out`: a folder for each recording, and a summary table."""

import csv
import hashlib
import json
import re
import shutil
import uuid
from collections.abc import Iterable, Sequence
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock

from ecgpipe.analysis.findings import Findings
from ecgpipe.analysis.pipeline import Analysis
from ecgpipe.analysis.review.beats import INFERRED
from ecgpipe.core.beats import BEAT_SYMBOLS
from ecgpipe.core.episode_kinds import WFDB_RHYTHMS
from ecgpipe.core.errors import DataError
from ecgpipe.core.types import Recording
from ecgpipe.io.atomic import atomic_write
from ecgpipe.io.cells import as_text
from ecgpipe.io.readers.discovery import RESULTS_MARKER
from ecgpipe.io.wfdb_annotations import write_annotations
from ecgpipe.report import wording
from ecgpipe.report.label_table import LabelTable, sources_of
from ecgpipe.report.page import report_html

SUMMARY, ANNOTATOR, REPORT = "summary.csv", "ann", "report.html"
COLUMNS = (
    "file", "results", "error", "lead", "fs", "duration_s", "readable_s", "rhythm", "mean_bpm",
    "min_bpm", "max_bpm", "sdnn_ms", "rmssd_ms", "pnn50", "beats", "s_beats", "v_beats",
    "af_burden", "episodes", "prevalence_alert", "warnings", "main_finding", "answers",
)  # fmt: skip
MAX_NAME_LENGTH = 80  # the characters of a file's name that are kept in its folder's name


class OutputFolder:
    """Writes the results of analysed files into one folder.

    Analysing a file again replaces that file's results, and never those of another file. With
    `marks_sources`, the tables of beats and episodes say where each label comes from.
    """

    def __init__(self, folder: Path, marks_sources: bool = False) -> None:
        self.folder, self._marks_sources = folder, marks_sources
        self._rows: list[dict[str, Any]] = []
        folder.mkdir(parents=True, exist_ok=True)
        self._earlier_rows()  # refuses a foreign summary.csv before any work is done

    def add(self, file: Path, recording: Recording, findings: Findings, analysis: Analysis) -> Path:
        """Write the result files of one recording, and return the folder that holds them."""
        result_folder = self._claim(file, findings.lead)
        draft = result_folder / f".{uuid.uuid4().hex}.partial"
        try:
            draft.mkdir()
            _write_tables(draft, findings, self._marks_sources)
            _write_results(draft, result_folder.name, file, recording, findings, analysis)
            for path in draft.iterdir():
                path.replace(result_folder / path.name)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
        self._rows.append(
            {"file": str(file), "results": result_folder.name} | _summary_row(findings)
        )
        return result_folder

    def add_error(self, file: Path, error: str) -> None:
        """Add a summary row for a file that could not be analysed."""
        self._rows.append({"file": str(file), "error": error})

    def write_summary(self) -> None:
        """Merge the new rows into `summary.csv`, keeping the earlier rows of other files."""
        with FileLock(self.folder / f".{SUMMARY}.lock"):
            new = {
                _row_key(row): row
                for row in ({k: as_text(v) for k, v in r.items()} for r in self._rows)
            }
            stale_error_keys = {("", row["file"]) for row in new.values()}
            earlier = {
                _row_key(row): row
                for row in self._earlier_rows()
                if _row_key(row) not in stale_error_keys
            }
            rows = ([row.get(name, "") for name in COLUMNS] for row in (earlier | new).values())
            with atomic_write(self.folder / SUMMARY) as path:
                _write_csv(path, COLUMNS, rows)

    def _earlier_rows(self) -> list[dict[str, Any]]:
        """Return the rows of an existing summary, or raise if ecgpipe did not write it."""
        if not (path := self.folder / SUMMARY).exists():
            return []
        with path.open(newline="", encoding="utf-8-sig", errors="replace") as file:
            table = csv.DictReader(file)
            if list(table.fieldnames or ())[:3] != list(COLUMNS[:3]):
                raise DataError(
                    f"{path} was not written by ecgpipe, and would be overwritten. "
                    "Move it, or choose another folder with --out."
                )
            return list(table)

    def _claim(self, file: Path, lead: str) -> Path:
        """Return the result folder for a file and lead, and create it if necessary.

        The folder is named after the file, in the characters that WFDB allows in a record name. A
        number is appended if the name is taken. A marker file in the folder records its owner.
        """
        owner = hashlib.sha256(bytes(file.resolve()) + lead.encode(errors="replace")).hexdigest()
        stem = re.sub(r"[^\w-]+", "_", file.stem, flags=re.ASCII).strip("_-")[:MAX_NAME_LENGTH]
        for number in count(1):
            candidate = self.folder / f"{stem or 'record'}{f'-{number}' if number > 1 else ''}"
            try:
                candidate.mkdir()
            except FileExistsError:
                if (candidate / RESULTS_MARKER).is_file() and (
                    candidate / RESULTS_MARKER
                ).read_text() == owner:
                    break
            else:
                (candidate / RESULTS_MARKER).write_text(owner)
                break
        return candidate


class ReviewedFolder:
    """Writes the results of a review: the files of an `OutputFolder`, and a label table."""

    def __init__(self, folder: Path) -> None:
        self._results, self._labels = OutputFolder(folder, marks_sources=True), LabelTable(folder)

    def write(
        self, file: Path, recording: Recording, analysis: Analysis, findings: Findings
    ) -> Path:
        """Write or replace the results of one recording, and return the path of its report."""
        result_folder = self._results.add(file, recording, findings, analysis)
        self._results.write_summary()
        self._labels.write(file, findings, _wfdb_symbols(findings, analysis))
        return result_folder / REPORT


def _row_key(row: dict[str, Any]) -> tuple[str, str]:
    """Identify a summary row by its result folder, or by its file if the analysis failed."""
    return (row["results"], "") if row.get("results") else ("", row["file"])


def _write_tables(folder: Path, findings: Findings, marks_sources: bool) -> None:
    """Write `beats.csv` and `episodes.csv`."""
    cell_text = {label: as_text(label) for label in findings.beat_counts}
    beat_sources, episode_sources, unreadable_sources = sources_of(findings)
    end = None if marks_sources else -1  # the source is the last column
    beats = (
        (round(time_s * findings.fs), time_s, cell_text[label], source)[:end]
        for (time_s, label), source in zip(findings.beats, beat_sources, strict=True)
    )
    _write_csv(folder / "beats.csv", ("sample", "time_s", "label", "source")[:end], beats)
    unreadable = [span._replace(kind=f"unreadable_{span.kind}") for span in findings.unreadable]
    spans = [*zip(findings.episodes, episode_sources, strict=True)]
    spans += [(span, INFERRED) for span in findings.alerts]
    spans += zip(unreadable, unreadable_sources, strict=True)
    rows = (
        (as_text(kind), start_s, stop_s, round(stop_s - start_s, 3), source)[:end]
        for (kind, start_s, stop_s), source in sorted(spans, key=lambda pair: pair[0].start_s)
    )
    header = ("kind", "start_s", "stop_s", "duration_s", "source")
    _write_csv(folder / "episodes.csv", header[:end], rows)


def _write_results(
    folder: Path,
    name: str,
    file: Path,
    recording: Recording,
    findings: Findings,
    analysis: Analysis,
) -> None:
    """Write a recording's JSON findings, WFDB annotations and HTML report."""
    samples = [round(beat.time_s * findings.fs) for beat in findings.beats]
    (folder / "findings.json").write_text(
        json.dumps({"file": str(file)} | findings.to_dict()) + "\n"
    )
    symbols = _wfdb_symbols(findings, analysis)
    rhythms = [
        (a, b, WFDB_RHYTHMS[kind]) for kind, a, b in findings.episodes if kind in WFDB_RHYTHMS
    ]
    write_annotations(
        folder / f"{name}.{ANNOTATOR}",
        findings.fs,
        np.array(samples, np.int64),
        [symbols[beat.label] for beat in findings.beats],
        rhythms,
        [span[1:] for span in findings.unreadable],
        findings.duration_s,
    )
    page = report_html(file, recording, findings, analysis)
    (folder / REPORT).write_text(page, encoding="utf-8", errors="replace")


def _wfdb_symbols(findings: Findings, analysis: Analysis) -> dict[str, str]:
    """Return a WFDB beat symbol for each class: its name, one of its members, or else Q."""
    classes = analysis.beat_model.classes
    return {
        label: next((s for s in (label, *classes.get(label, ())) if s in BEAT_SYMBOLS), "Q")
        for label in findings.beat_counts
    }


def _summary_row(findings: Findings) -> dict[str, Any]:
    copied_fields = {name: getattr(findings, name) for name in COLUMNS if hasattr(findings, name)}
    return (
        copied_fields
        | {f"{name}_bpm": value for name, value in findings.heart_rate_bpm.items()}
        | findings.hrv
        | {f"{label.lower()}_beats": findings.beat_counts.get(label) for label in "SV"}
        | {"beats": len(findings.beats), "episodes": len(findings.episodes)}
        | {"warnings": " ".join(findings.warnings), "main_finding": wording.main_finding(findings)}
        | {"answers": findings.review["answers"] if findings.review else 0}
    )


def _write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    with path.open("w", newline="", encoding="utf-8", errors="replace") as file:
        writer = csv.writer(file)
        writer.writerow(header)
        writer.writerows(rows)
