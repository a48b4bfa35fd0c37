"""Writing reviewed findings as a label table, on which `data=folder` can train."""

import csv
import os
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from filelock import FileLock

from ecgpipe.analysis.findings import Findings
from ecgpipe.analysis.review.beats import INFERRED
from ecgpipe.core.episode_kinds import WFDB_RHYTHMS, gravity_rank
from ecgpipe.core.errors import DataError
from ecgpipe.io.atomic import atomic_write

NAME = "labels.csv"
COLUMNS = ["record", "patient", "label", "start_s", "stop_s", "source"]


def sources_of(findings: Findings) -> tuple[list[str], list[str], list[str]]:
    """Return the source of each beat, each episode and each unreadable span."""
    if (review := findings.review) is None:
        counts = len(findings.beats), len(findings.episodes), len(findings.unreadable)
        return [INFERRED] * counts[0], [INFERRED] * counts[1], [INFERRED] * counts[2]
    return review["beat_sources"], review["episode_sources"], review["unreadable_sources"]


class LabelTable:
    """The table of all the recordings that were reviewed into one folder."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / NAME
        next(self._rows(), None)  # refuses a foreign table before any work is done

    def write(self, file: Path, findings: Findings, symbols: Mapping[str, str]) -> None:
        """Replace one recording's rows, but keep a patient that the user has entered for it.

        `symbols` has the WFDB symbol of each beat label.
        """
        record = self._record(file)
        with FileLock(self.path.with_name(f".{NAME}.lock")), atomic_write(self.path) as scratch:
            patient = ""
            with scratch.open("w", newline="", encoding="utf-8", errors="surrogateescape") as out:
                writer = csv.writer(out)
                writer.writerow(COLUMNS)
                for row in self._rows():
                    if row[:1] != [record]:
                        writer.writerow(row)
                    else:
                        patient = patient or "".join(row[1:2])
                writer.writerows((record, patient, *row) for row in _labels(findings, symbols))

    def _record(self, file: Path) -> str:
        """Return a file's path from the table. It begins with a dot, and so is never a formula."""
        try:
            path = Path(
                os.path.relpath(file.parent.resolve() / file.name, self.path.parent.resolve())
            )
        except ValueError:  # on Windows, the two may be on different drives
            return file.absolute().as_posix()
        return "./" * (path.parts[0] != "..") + path.as_posix()

    def _rows(self) -> Iterator[list[str]]:
        if not self.path.exists():
            return
        with self.path.open(newline="", encoding="utf-8-sig", errors="surrogateescape") as file:
            if file.readline().strip() != ",".join(COLUMNS):
                raise DataError(
                    f"{self.path} does not have the columns that a review writes, and would be "
                    "overwritten. Move it, or choose another folder with --out."
                )
            yield from csv.reader(file)


def _labels(findings: Findings, symbols: Mapping[str, str]) -> Iterator[Sequence[Any]]:
    """Yield the label, start, stop and source of each rhythm, and then of each beat."""
    beat_sources, episode_sources, unreadable_sources = sources_of(findings)
    spans = [
        (-1, "NOISE", start, stop, source)
        for (_, start, stop), source in zip(findings.unreadable, unreadable_sources, strict=True)
    ]
    spans += [
        (gravity_rank(kind)[0], WFDB_RHYTHMS[kind], start, stop, source)
        for (kind, start, stop), source in zip(findings.episodes, episode_sources, strict=True)
        if kind in WFDB_RHYTHMS
    ]
    for label, source, start_s, stop_s in _gravest(spans, findings.duration_s):
        if round(stop_s * findings.fs) > round(start_s * findings.fs):
            yield f"({label}", start_s, stop_s, source  # the bracket tells a rhythm from a beat
    for (time_s, label), source in zip(findings.beats, beat_sources, strict=True):
        yield symbols[label], time_s, "", source


def _gravest(
    spans: list[tuple[int, str, float, float, str]], duration_s: float
) -> list[tuple[str, str, float, float]]:
    """Divide the recording into consecutive rhythms, given spans that may overlap.

    A span is (rank, label, start, stop, source). The lowest rank wins, and other time is N.
    """
    waiting, ongoing = sorted(spans, key=lambda span: -span[2]), []
    rhythms: list[tuple[str, str, float, float]] = []
    edges_s = sorted({0.0, duration_s, *(time_s for span in spans for time_s in span[2:4])})
    for start_s, stop_s in pairwise(edges_s):
        while waiting and waiting[-1][2] <= start_s:
            ongoing.append(waiting.pop())
        ongoing = [span for span in ongoing if span[3] > start_s]
        _, label, _, _, source = min(ongoing, default=(0, "N", 0, 0, INFERRED))
        continues = rhythms and rhythms[-1][:2] == (label, source)
        rhythms.append((label, source, rhythms.pop()[2] if continues else start_s, stop_s))
    return rhythms
