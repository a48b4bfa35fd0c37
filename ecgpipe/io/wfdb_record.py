"""One lead of a WFDB record, and its annotations."""

import logging
from itertools import pairwise
from pathlib import Path

import numpy as np

from ecgpipe.core.beats import BEAT_SYMBOLS
from ecgpipe.core.errors import DataError
from ecgpipe.core.types import Indices, Labels, Recording, Reference, Rhythm, Spans
from ecgpipe.io.wfdb_header import read_header
from ecgpipe.io.wfdb_plain import read_plain

OTHER_SYMBOLS = tuple(' ~|sT*D"=p^t+u![]@x()')  # the rest of WFDB's table
MILLIVOLTS_PER_UNIT = {"mv": 1.0, "uv": 1e-3, "v": 1e3}
END_OF_ANNOTATIONS = b"\0\0"


def read_lead(header_path: Path, channel: int) -> Recording:
    if plain := read_plain(header_path):
        return plain
    import wfdb

    header = read_header(header_path)
    unit = header.units[channel]
    if unit.lower() not in MILLIVOLTS_PER_UNIT:
        raise DataError(f"{header_path}: signal {channel} is in {unit}, which is no voltage.")
    try:
        record = wfdb.rdrecord(str(header_path.with_suffix("")), channels=[channel])
    except Exception as error:
        raise DataError(f"Cannot read the signal of {header_path} ({error}).") from error
    signal = record.p_signal[:, 0] * MILLIVOLTS_PER_UNIT[unit.lower()]
    return Recording(signal, float(record.fs), record.sig_name[0] or "")


def read_reference(path: Path, n_samples: int, fs: float | None = None) -> Reference:
    """Beats, an episode from each rhythm note to the next, flutter, and QRS boundaries.

    With `fs`, places are moved to that rate from the annotations' own.
    """
    import wfdb

    if not path.is_file():
        raise DataError(f"The annotation file {path} is missing.")
    data = path.read_bytes()
    if len(data) % 2 or not data.endswith(END_OF_ANNOTATIONS):
        raise DataError(f"{path} is truncated: it has no end mark.\nReplace it with a whole copy.")
    try:
        notes = wfdb.rdann(
            str(path.with_suffix("")),
            path.suffix[1:],
            return_label_elements=["symbol", "label_store"],
        )
    except Exception as error:
        raise DataError(f"{path} is truncated or is no WFDB annotation file ({error}).") from error
    if fs and notes.fs:
        notes.sample = np.rint(notes.sample * (fs / notes.fs)).astype(np.int64)
    if len(notes.sample) and notes.sample.max() > n_samples:
        raise DataError(
            f"{path} annotates sample {notes.sample.max():,}, but the signal has {n_samples:,}: "
            "the record is truncated, or the two do not belong together."
        )
    symbols = np.array(notes.symbol, dtype=str)
    known = np.isin(symbols, BEAT_SYMBOLS + OTHER_SYMBOLS)
    if not known.all():
        names = {
            f"'{symbol}'" if symbol != "nan" else f"code {code}"
            for symbol, code in zip(symbols[~known], notes.label_store[~known], strict=True)
        }
        logging.getLogger("ecgpipe").warning(
            f"{path} has an unknown symbol, which is left out: {', '.join(sorted(names))}."
        )
    is_beat = np.isin(symbols, BEAT_SYMBOLS) & (notes.sample < n_samples)
    changes = [
        (int(sample), text[1:].rstrip("\0 "))
        for sample, text in zip(notes.sample, notes.aux_note, strict=True)
        if text.startswith("(")
    ]
    rhythms = tuple(
        Rhythm(start, stop, label)
        for (start, label), (stop, _) in pairwise([*changes, (n_samples, "")])
    )
    bracketed = 1 + np.flatnonzero((symbols[:-2] == "(") & is_beat[1:-1] & (symbols[2:] == ")"))
    qrs = Spans(notes.sample[bracketed - 1], notes.sample[bracketed + 1] + 1)
    flutter = _flutter(notes.sample, symbols, n_samples)
    return Reference(notes.sample[is_beat], symbols[is_beat], rhythms, flutter, qrs)


def _flutter(samples: Indices, symbols: Labels, n_samples: int) -> Spans:
    """From each `[` to the next `]`, or else to the end."""
    starts, ends = samples[symbols == "["], np.append(samples[symbols == "]"] + 1, n_samples)
    return Spans(starts, ends[np.searchsorted(ends[:-1], starts, side="right")])
