"""Analysing many files, of which the small ones are spread over the processor's cores."""

from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from ecgpipe.analysis.analyze import findings_of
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
        for group in _groups(files):
            done = 0
            # A plugin may hold an open file or a connection, which workers cannot share.
            if len(group) > 1 and not entries.registered:
                try:
                    with streamed(replace(self, workers=1), group, "", None, True) as results:
                        for done, result in enumerate(results, 1):
                            yield group[done - 1], result
                except StageError:  # a worker has died, so this process does the rest
                    pass
            for file in group[done:]:
                yield file, self(file)

    def __call__(self, file: Path) -> Analysed | str:
        try:
            if file.is_dir():
                raise DataError(f"{file}: The folder holds no recording.")
            request = replace(self.request, notes=[])
            recording = read_file(file, request)
            findings = findings_of(recording, self.analysis, request.notes, workers=self.workers)
        except Exception as error:  # no failure of one file may stop the batch
            return self.message(file, error)
        return Analysed(findings, recording if self.keeps_recordings else None)


def _groups(files: Iterable[Path]) -> Iterator[list[Path]]:
    """Yield the files in order: consecutive small ones together, and each large one alone."""
    group: list[Path] = []
    total = 0
    for file in files:
        size = _size_bytes(file)
        size = size if size <= SMALL_FILE_BYTES else GROUP_BYTES + 1
        if group and total + size > GROUP_BYTES:
            yield group
            group, total = [], 0
        group.append(file)
        total += size
    yield group


def _size_bytes(file: Path) -> int:
    """Return the size of a file, with the signal files if it is a WFDB record."""
    try:
        file = header_of(file) or file
        return sum(part.stat().st_size for part in {file, *parts_of(file)})
    except (OSError, ValueError, DataError):  # reading the file will report the error
        return 0
