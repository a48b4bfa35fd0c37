"""The reader for AliveCor's .atc files, from Kardia devices.

After a header of 12 bytes, the file is a series of blocks. Each has a name of 4 bytes, the length
of its content, the content, and the sum of all those bytes.
"""

import struct
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from ecgpipe.core.errors import DataError
from ecgpipe.core.reader import Channel, Request, Samples
from ecgpipe.io.readers.limits import MAX_DOCUMENT_BYTES, check_length, check_size, parsed_as
from ecgpipe.io.start_times import written_time

SIGNATURE, HEADER_BYTES = b"ALIVE\0\0\0", 12
BLOCK_START, CHECKSUM = struct.Struct("<4sI"), struct.Struct("<I")
FORMAT = struct.Struct("<BHH")  # the sample format, the rate in Hz, and the nV of one count
INT16_FORMAT, DATE_BYTES, MAX_BLOCKS = 1, 32, 1000
LEADS = {
    b"ecg ": "I", b"ecg2": "II", b"ecg3": "III", b"ecg4": "aVR", b"ecg5": "aVL", b"ecg6": "aVF",
}  # fmt: skip


class KardiaReader:
    """Reads the one or six leads of a recording, and checks each block's checksum."""

    suffixes = (".atc",)

    def recognises(self, path: Path, start: bytes) -> bool:
        return start.startswith(SIGNATURE)

    def channels(self, path: Path, request: Request) -> list[Channel]:
        check_size(path, MAX_DOCUMENT_BYTES)
        if not (data := path.read_bytes()).startswith(SIGNATURE):
            raise DataError("The file does not begin as a Kardia recording does.")
        blocks = dict(_blocks(data, request))
        if b"fmt " not in blocks:
            raise DataError("The file lacks the block that gives its sampling rate.")
        with parsed_as("Kardia"):
            sample_format, fs, count_nv = FORMAT.unpack_from(blocks[b"fmt "])
        if sample_format != INT16_FORMAT:
            raise DataError(f"The file has the unknown sample format {sample_format}.")
        start = written_time(blocks.get(b"info", b"")[:DATE_BYTES].decode("latin-1").strip("\0"))
        return [
            Channel(
                lead,
                partial(_load, blocks[name], count_nv),
                "uV",
                fs,
                len(blocks[name]) // 2,
                start_time=start,
            )
            for name, lead in LEADS.items()
            if name in blocks
        ]


def _blocks(data: bytes, request: Request) -> Iterator[tuple[bytes, bytes]]:
    """Yield each block's name and content. A damaged block is refused if the signal needs it."""
    position = HEADER_BYTES
    for _ in range(MAX_BLOCKS):
        if position + BLOCK_START.size > len(data):
            return
        name, length = BLOCK_START.unpack_from(data, position)
        stop, problem = position + BLOCK_START.size + length, None
        title = f"lead {LEADS[name]}" if name in LEADS else "a block of settings or annotations"
        check_length(length // 2 * (name in LEADS))
        if stop + CHECKSUM.size > len(data):
            problem = f"The file is truncated within {title}."
        else:
            total = np.frombuffer(data[position:stop], np.uint8).sum(dtype=np.uint64) % 2**32
            if total != CHECKSUM.unpack_from(data, stop)[0]:
                problem = f"The checksum of {title} fails, so the file is damaged."
        if problem is None:
            yield name, data[position + BLOCK_START.size : stop]
        elif name in LEADS or name == b"fmt ":
            raise DataError(problem)
        else:
            request.notes.append(problem)
        position = stop + CHECKSUM.size


def _load(content: bytes, count_nv: int) -> Samples:
    return Samples(np.frombuffer(content, "<i2") * (count_nv / 1000))
