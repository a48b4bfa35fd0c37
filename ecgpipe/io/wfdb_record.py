"""Reading one lead of a database's WFDB record, and the record's reference annotations."""

import logging
import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from ecgpipe.core.beats import BEAT_SYMBOLS
from ecgpipe.core.errors import DataError
from ecgpipe.core.types import Indices, Labels, Recording, Reference, Rhythm, Spans
from ecgpipe.io.wfdb_header import frame_rate, read_header
from ecgpipe.io.wfdb_marks import decode_marks
from ecgpipe.io.wfdb_signals import direct_signals

OTHER_SYMBOLS = tuple(' ~|sT*D"=p^t+u![]@x()')  # WFDB's symbols for annotations other than beats
MILLIVOLTS_PER_HEADER_UNIT = {"mv": 1.0, "uv": 1e-3, "v": 1e3}  # in lower case
END_OF_ANNOTATIONS = b"\0\0"
ST_OR_T_CHANGE = re.compile(r"\((ST|T)\d+[+-]|\((rt|ct|sc|cc)?st\d", re.IGNORECASE)  # as in "(ST0+"


def read_lead(header_path: Path, channel: int) -> Recording:
    """Return the signal with the index `channel` of a WFDB record, in mV."""
    if (signals := direct_signals(header_path)) and signals[channel].is_plain:
        signal = signals[channel]
        return Recording(signal.load(), signal.fs or 0, signal.name)
    import wfdb

    header = read_header(header_path)
    unit = header.units[channel]
    if unit.lower() not in MILLIVOLTS_PER_HEADER_UNIT:
        raise DataError(f"{header_path}: signal {channel} is in {unit}, which is not a voltage.")
    try:
        record = wfdb.rdrecord(str(header_path.with_suffix("")), channels=[channel])
    except Exception as error:
        raise DataError(f"Cannot read the signal of {header_path} ({error}).") from error
    signal = record.p_signal[:, 0] * MILLIVOLTS_PER_HEADER_UNIT[unit.lower()]
    return Recording(signal, float(record.fs), record.sig_name[0] or "")


def read_reference(path: Path, n_samples: int, fs: float | None = None) -> Reference:
    """Return the reference annotations in a WFDB annotation file.

    They comprise the beats, an episode from each rhythm annotation to the next, the spans of
    ventricular flutter (which are not scored), and any QRS boundaries. If `fs` is given, positions
    are converted from the annotation file's sampling rate to `fs`.
    """
    if not path.is_file():
        raise DataError(f"The annotation file {path} is missing.")
    data = path.read_bytes()
    if len(data) % 2 or not data.endswith(END_OF_ANNOTATIONS):
        raise DataError(f"{path} is truncated: it has no end mark.\nReplace it with a whole copy.")
    try:
        samples, symbols, notes, own_fs = decode_marks(data)
    except ValueError as error:
        raise DataError(
            f"{path} is truncated or is not a WFDB annotation file ({error})."
        ) from error
    if fs and (own_fs := own_fs or frame_rate(path.with_suffix(".hea"))):
        samples = np.rint(samples * (fs / own_fs)).astype(np.int64)
    if len(samples) and samples.max() > n_samples:
        raise DataError(
            f"{path} annotates sample {samples.max():,}, but the signal has "
            f"{n_samples:,}: the record is truncated, or the two do not belong together."
        )
    if unknown := {*symbols.tolist()} - {*BEAT_SYMBOLS, *OTHER_SYMBOLS}:
        names = sorted(name if name.startswith("code ") else f"'{name}'" for name in unknown)
        logging.getLogger("ecgpipe").warning(
            f"{path} has an unknown symbol, which is left out: {', '.join(names)}."
        )
    is_beat = np.isin(symbols, BEAT_SYMBOLS) & (samples < n_samples)
    changes = [
        (int(samples[row]), text[1:].rstrip("\0 "))
        for row, text in notes.items()
        if text.startswith("(") and not ST_OR_T_CHANGE.match(text)
    ]
    rhythms = tuple(
        Rhythm(start, stop, label)
        for (start, label), (stop, _) in pairwise([*changes, (n_samples, "")])
    )
    bracketed = 1 + np.flatnonzero((symbols[:-2] == "(") & is_beat[1:-1] & (symbols[2:] == ")"))
    qrs = Spans(samples[bracketed - 1], samples[bracketed + 1] + 1)
    flutter = _flutter(samples, symbols, n_samples)
    return Reference(samples[is_beat], symbols[is_beat], rhythms, flutter, qrs)


def _flutter(samples: Indices, symbols: Labels, n_samples: int) -> Spans:
    """Return the spans of ventricular flutter: from each `[` to the next `]`, or to the end."""
    starts, ends = samples[symbols == "["], np.append(samples[symbols == "]"] + 1, n_samples)
    return Spans(starts, ends[np.searchsorted(ends[:-1], starts, side="right")])
