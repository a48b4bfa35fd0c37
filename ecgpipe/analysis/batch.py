"""Analysing many files, of which the small ones are spread over the processor's cores."""

from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from ecgpipe.analysis.analyze import findings_of_each
from ecgpipe.analysis.findings import Findings
from ecgpipe.analysis.pipeline import Analysis
from ecgpipe.core import entries
from ecgpipe.core.errors import DataError, StageError
from ecgpipe.core.reader import Request
from ecgpipe.core.types import Recording
from ecgpipe.io.readers.reading import read_file
from ecgpipe.io.wfdb_header import header_of, parts_of
from ecgpipe.runtime.workers import streamed

# A larger file is analysed alone, with its blocks on all cores, because two long recordings may not
# fit in memory together.
SMALL_FILE_BYTES = 2**22
GROUP_BYTES = 2**26  # the most input whose results may wait in memory for their turn
BUNDLE_FILES, BUNDLE_BYTES = 16, 2**20  # the most that one process analyses together


class Analysed(NamedTuple):
    """A file's findings, and its recording if that was asked for."""

    findings: Findings
    recording: Recording | None


@dataclass(frozen=True)
class Batch:
    """The analysis of files that are all read with the same `request`.

    `message` turns the error of a file into the text that stands for its result.
    """

    analysis: Analysis
    request: Request
    message: Callable[[Path, Exception], str]
    keeps_recordings: bool
    workers: int | None = None

    def results(self, files: Iterable[Path]) -> Generator[tuple[Path, Analysed | str]]:
        """Yield each file in order, with its result or the message of its error."""
        # A plugin may hold an open file or a connection, which workers cannot share.
        groups = ([[file]] for file in files) if entries.registered else _groups(files)
        for number, bundles in enumerate(groups):
            done = 0
            if len(bundles) > 1:
                try:  # the first bundle is analysed here, so that workers inherit what it loads
                    work, first_here = replace(self, workers=1), number == 0
                    with streamed(work, bundles, "", None, first_here) as results:
                        for done, of_bundle in enumerate(results, 1):
                            yield from zip(bundles[done - 1], of_bundle, strict=True)
                except StageError:  # a worker has died, so this process does the rest
                    pass
            for bundle in bundles[done:]:
                yield from zip(bundle, self(bundle), strict=True)

    def __call__(self, files: list[Path]) -> list[Analysed | str]:
        """Analyse some files together, and return each file's result or its error's message."""
        requests = [replace(self.request, notes=[]) for _ in files]
        try:
            recordings = list(map(_read, files, requests))
            notes = [request.notes for request in requests]
            found = findings_of_each(recordings, self.analysis, notes, workers=self.workers)
        except Exception as error:  # no failure of one file may stop the batch
            if len(files) == 1:
                return [self.message(files[0], error)]
            return [result for file in files for result in self([file])]
        return [
            Analysed(findings, recording if self.keeps_recordings else None)
            for findings, recording in zip(found, recordings, strict=True)
        ]


def _read(file: Path, request: Request) -> Recording:
    if file.is_dir():
        raise DataError(f"{file}: The folder holds no recording.")
    return read_file(file, request)


def _groups(files: Iterable[Path]) -> Iterator[list[list[Path]]]:
    """Yield the files in order, as groups of bundles. A large file forms a group of its own.

    The bundles of a group are spread over the cores, and the files of a bundle are analysed
    together.
    """
    group: list[list[Path]] = []
    group_bytes = bundle_bytes = 0
    for file in files:
        size = _size_bytes(file)
        size = size if size <= SMALL_FILE_BYTES else GROUP_BYTES + 1
        if group and group_bytes + size > GROUP_BYTES:
            yield group
            group, group_bytes = [], 0
        if not group or len(group[-1]) == BUNDLE_FILES or bundle_bytes + size > BUNDLE_BYTES:
            group.append([])
            bundle_bytes = 0
        group[-1].append(file)
        group_bytes, bundle_bytes = group_bytes + size, bundle_bytes + size
    yield group


def _size_bytes(file: Path) -> int:
    """Return the size of a file, with the signal files if it is a WFDB record."""
    try:
        file = header_of(file) or file
        return sum(part.stat().st_size for part in {file, *parts_of(file)})
    except (OSError, ValueError, DataError):  # reading the file will report the error
        return 0
