"""Reading the signals of an ordinary WFDB record without the wfdb library.

The library takes milliseconds to parse any header, needs several times the memory of its result,
and misreads or refuses some published spellings of headers. It still reads all unusual records.
"""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ecgpipe.core.types import Signal
from ecgpipe.io.interleaved import INT16, Encoding, read_interleaved
from ecgpipe.io.text import UTF_16_BOMS
from ecgpipe.io.wfdb_header import FIELDS_BEFORE_NAME, header_lines, signal_file

NUMBER = r"[-+]?(?:\d{1,20}\.?\d*|\.\d+)(?:[eE][-+]?\d\d?)?"
RATE = re.compile(rf"({NUMBER})(?:/\S*)?", re.ASCII)
FORMAT = re.compile(r"(\d+)(?:x([1-9]\d{0,3}))?(?::0)?(?:\+(\d{1,18}))?", re.ASCII)
GAIN = re.compile(rf"({NUMBER})(?:\(([-+]?\d{{1,18}})\))?(?:/(.*))?", re.ASCII)
INTEGER = re.compile(r"[-+]?\d{1,18}", re.ASCII)
DEFAULT_GAIN = 200.0  # for a gain of 0, or none


def _decode_212(data: bytes) -> NDArray[np.int16]:
    """Return the 12-bit samples of which each two share three bytes."""
    low, shared, next_low = np.frombuffer(data + bytes(-len(data) % 3), np.uint8).reshape(-1, 3).T
    high = shared.astype(np.int16)
    pairs = np.column_stack([(high & 0x0F) << 8 | low, (high & 0xF0) << 4 | next_low])
    return pairs.ravel() << 4 >> 4


ENCODINGS = {
    "16": INT16,
    "32": Encoding(4, lambda data: np.frombuffer(data, "<i4"), -(2**31)),
    "80": Encoding(1, lambda data: np.frombuffer(data, np.uint8).astype(np.int16) - 128, -(2**7)),
    "212": Encoding(1.5, _decode_212, -(2**11)),
}


@dataclass(frozen=True)
class DirectSignal:
    """One signal of a record. It fills `columns` of the `frames` rows of its file.

    The file has `extra_frames` more rows, which the header does not count.
    """

    name: str
    unit: str
    fs: float | None
    gain: float
    baseline: int
    file: Path
    offset: int
    encoding: Encoding
    frames: int
    width: int
    columns: slice
    extra_frames: int

    @property
    def length(self) -> int:
        """The number of samples."""
        return self.frames * (self.columns.stop - self.columns.start)

    @property
    def is_plain(self) -> bool:
        """Whether the signal is in mV, has a stated rate, and has one sample in each frame."""
        return self.unit == "mV" and self.fs is not None and self.length == self.frames

    def load(self) -> Signal:
        """Return the samples in the signal's unit."""
        place = self.offset, self.encoding, self.frames, self.width, self.columns
        values = read_interleaved(self.file, *place)
        values -= self.baseline
        values /= self.gain
        return values


def direct_signals(header: Path) -> list[DirectSignal] | None:
    """Return the signals of a record, or None if the record is unusual or damaged."""
    first, *lines = header_lines(header) or [[]]
    if not lines or first[1:2] != [str(len(lines))] or re.search(r"/\d+$", first[0]):
        return None
    data = header.read_bytes()
    is_cut = len(lines[-1]) <= FIELDS_BEFORE_NAME and not data.endswith(b"\n")
    rate, length = RATE.fullmatch([*first, "1"][2]), [*first, "0", "0"][3]
    formats = [FORMAT.fullmatch([*words, ""][1]) for words in lines]
    if is_cut or data.startswith(UTF_16_BOMS) or not (rate and INTEGER.fullmatch(length)):
        return None
    signals = []
    for number, words in enumerate(lines):
        sharing = [formats[k] for k, other in enumerate(lines) if other[0] == words[0]]
        stored = [match for match in sharing if match and match[1] in ENCODINGS]
        gain, zero = GAIN.fullmatch([*words, "0", "0"][2]), [*words, "0", "0", "0", "0"][4]
        file = signal_file(header, words[0])
        if len(stored) < len(sharing) or len({match[1] for match in stored}) > 1:
            return None
        if not (gain and INTEGER.fullmatch(zero) and file.is_file()):
            return None
        encoding, offset = ENCODINGS[stored[0][1]], int(stored[0][3] or 0)
        widths = [int(match[2] or 1) for match in stored]
        place = sum(other[0] == words[0] for other in lines[:number])
        present = math.floor(
            (file.stat().st_size - offset) / encoding.bytes_per_sample / sum(widths)
        )
        if not 0 < (frames := int(length) or present) <= present:
            return None
        signals.append(
            DirectSignal(
                " ".join(words[FIELDS_BEFORE_NAME:]),
                gain[3] or "mV",
                float(rate[1]) * widths[place] if first[2:] else None,
                float(gain[1]) or DEFAULT_GAIN,
                int(gain[2] or zero),
                file,
                offset,
                encoding,
                frames,
                sum(widths),
                slice(sum(widths[:place]), sum(widths[: place + 1])),
                present - frames,
            )
        )
    return signals
