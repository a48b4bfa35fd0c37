"""The contract check for a reader of a file format."""

import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from ecgpipe.config.stage import Stage
from ecgpipe.core.errors import DataError
from ecgpipe.core.reader import Reader, Request
from ecgpipe.io.readers.formats import TEXT_READER, all_readers, reader_name, start_of
from ecgpipe.io.readers.reading import OpenedFile
from ecgpipe.io.wfdb_header import header_of
from ecgpipe.testing.bench import require, require_same

# Files of other formats, which a reader must leave to their own readers.
FOREIGN_FILES = {
    "empty.unknown": b"",
    "table.csv": b"time,II\n0.000,0.1\n0.004,0.2\n0.008,0.1\n",
    "bytes.unknown": bytes(range(256)) * 4,
}


def check_reader(stage: Stage, example: Path | None) -> None:
    """Check that a reader leaves other formats alone and, given an example, that it reads that."""
    reader: Reader = stage.instance
    suffixes = reader.suffixes
    require(
        not isinstance(suffixes, str) and all(suffix[:1] in ("", ".") for suffix in suffixes),
        'Its suffixes must be a collection such as (".edf",).',
    )
    with tempfile.TemporaryDirectory() as scratch:
        for name, content in FOREIGN_FILES.items():
            (path := Path(scratch, name)).write_bytes(content)
            require(not reader.recognises(path, content), f"It claims the foreign file {name}.")
        if example is not None:
            _check_example(stage, header_of(example) or example, Path(scratch))


def _check_example(stage: Stage, example: Path, scratch: Path) -> None:
    readers = all_readers()
    is_taken = stage.name == TEXT_READER or stage.instance.recognises(example, start_of(example))
    require(
        is_taken and reader_name(example, readers) == stage.name,
        f"It does not recognise {example}, or another reader does so first.",
    )
    opened = OpenedFile.of(example, Request(), readers)
    first, second = (opened.chosen().recording for _ in range(2))
    require_same(
        first.signal, second.signal, "It gives other samples when a channel is read again."
    )
    require(np.isfinite(first.signal).any(), f"It finds no sample in {example}.")
    content = example.read_bytes()
    (cut := scratch / example.name).write_bytes(content[: len(content) // 2])
    with suppress(DataError):
        request = Request()
        signal = OpenedFile.of(cut, request, readers).chosen().recording.signal
        is_invented = len(signal) >= len(first.signal) and not request.notes
        require(
            not is_invented or np.array_equal(signal, first.signal, equal_nan=True),
            "It invents the missing samples of a truncated file.",
        )
