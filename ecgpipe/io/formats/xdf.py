"""The reader for XDF, the format of Lab Streaming Layer, through pyxdf.

The file is a series of chunks. They are checked here first, because pyxdf expands XML entities,
trusts each chunk's number of samples, and invents the samples of a truncated chunk.
"""

import io
import logging
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO
from xml.etree.ElementTree import Element

import numpy as np

from ecgpipe.core.errors import DataError
from ecgpipe.core.reader import Channel, Request, Samples
from ecgpipe.io.readers.limits import MAX_CHANNELS, parsed_as
from ecgpipe.io.readers.times import apply_times
from ecgpipe.io.readers.xml_tree import parse_xml

SIGNATURE = b"XDF:"
FILE_HEADER, STREAM_HEADER, SAMPLES, STREAM_FOOTER = 1, 2, 3, 6  # the tags of chunks
SAMPLE_BYTES = {"int8": 1, "int16": 2, "int32": 4, "int64": 8, "float32": 4, "double64": 8}
MAX_XML_BYTES = 2**24


class XdfReader:
    """Reads the channels of the numeric streams. Their timestamps give the gaps."""

    suffixes = (".xdf",)

    def recognises(self, path: Path, start: bytes) -> bool:
        return start.startswith(SIGNATURE)

    def channels(self, path: Path, request: Request) -> list[Channel]:
        streams: dict[int, Element] = {}
        lengths: Counter[int] = Counter()
        with parsed_as("XDF"), path.open("rb") as file:
            end = len(SIGNATURE)
            for tag, end in _chunks(file, path.stat().st_size):
                stream = 0 if tag == FILE_HEADER else int.from_bytes(file.read(4), "little")
                if tag in (FILE_HEADER, STREAM_HEADER, STREAM_FOOTER):
                    xml = file.read(min(max(end - file.tell(), 0), MAX_XML_BYTES))
                    header = parse_xml(io.BytesIO(xml))
                    streams |= {stream: header} if tag == STREAM_HEADER else {}
                elif tag == SAMPLES and stream in streams:
                    count = _length(file)
                    if count * (1 + _frame_bytes(streams[stream])) > end - file.tell():
                        raise DataError("The file is damaged: a chunk claims too many samples.")
                    lengths[stream] += count
            if end < path.stat().st_size:
                request.notes.append(
                    "The file is truncated, and is read up to its last whole chunk."
                )
            return [
                channel
                for stream, header in streams.items()
                if _frame_bytes(header) and lengths[stream]
                for channel in _stream_channels(path, end, stream, header, lengths[stream], request)
            ]


def _chunks(file: BinaryIO, size: int) -> Iterator[tuple[int, int]]:
    """Yield the tag and the end of each whole chunk, with the file at the chunk's content."""
    if file.read(len(SIGNATURE)) != SIGNATURE:
        raise DataError("The file does not begin as an XDF file does.")
    while (length := _length(file)) >= 2 and (end := file.tell() + length) <= size:
        yield int.from_bytes(file.read(2), "little"), end
        file.seek(end)


def _length(file: BinaryIO) -> int:
    """Read an integer that follows the number of its bytes, or return 0 if there is none."""
    width = int.from_bytes(file.read(1), "little")
    return int.from_bytes(file.read(width), "little") if width in (1, 4, 8) else 0


def _frame_bytes(header: Element) -> int:
    """Return the size of one sample of all channels, or 0 for a stream of text."""
    size = SAMPLE_BYTES.get(header.findtext("channel_format", "").strip(), 0)
    return size * max(int(header.findtext("channel_count", "")), 0)


def _stream_channels(
    path: Path, end: int, stream: int, header: Element, length: int, request: Request
) -> Iterator[Channel]:
    """Yield a stream's channels. The stream's own name is not used, as it may be a person's."""
    described, kind = header.findall("desc/channels/channel"), header.findtext("type", "")
    fs = float(header.findtext("nominal_srate", "")) or None
    for k in range(min(int(header.findtext("channel_count", "")), MAX_CHANNELS)):
        channel = described[k] if k < len(described) else Element("channel")
        yield Channel(
            channel.findtext("label") or f"{kind} {k + 1}".strip(),
            partial(_load, path, end, stream, k, replace(request, fs=fs or request.fs)),
            channel.findtext("unit", ""),
            fs,
            length,
            sensor=channel.findtext("type") or kind,
        )


def _load(path: Path, end: int, stream: int, column: int, request: Request) -> Samples:
    import pyxdf

    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    with path.open("rb") as file:
        whole = file if end == path.stat().st_size else io.BytesIO(file.read(end))
        options = {"synchronize_clocks": False, "dejitter_timestamps": False}
        [loaded], _ = pyxdf.load_xdf(whole, [stream], **options)
    values = np.array(loaded["time_series"][:, column], np.float64)
    return apply_times(values, loaded["time_stamps"], "s", request)
