"""Writing a WFDB annotation file."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ecgpipe.core.types import Indices
from ecgpipe.io.wfdb_record import END_OF_ANNOTATIONS

UNREADABLE, CLEAN = -1, 0  # subtypes of a change in signal quality


def write_annotations(
    path: Path,
    fs: float,
    beats: Indices,
    symbols: list[str],
    rhythms: Sequence[tuple[float, float, str]],
    unreadable: Sequence[tuple[float, float]],
    duration_s: float,
) -> None:
    """Stretches are in seconds. A rhythm inside another interrupts it, and N follows the last."""
    import wfdb

    notes = [(at, symbol, 0, "") for at, symbol in zip(beats.tolist(), symbols, strict=True)]
    changes = [(start_s, 1, k) for k, (start_s, _, _) in enumerate(rhythms)]
    changes += [(stop_s, 0, k) for k, (_, stop_s, _) in enumerate(rhythms) if stop_s < duration_s]
    going: list[int] = []
    noted: dict[int, str] = {}
    for time_s, starts, k in sorted(changes):
        going = [*going, k] if starts else [other for other in going if other != k]
        noted[round(time_s * fs)] = rhythms[going[-1]][2] if going else "N"
    notes += [(at, "+", 0, f"({rhythm}") for at, rhythm in noted.items()]
    for start_s, stop_s in unreadable:
        notes.append((round(start_s * fs), "~", UNREADABLE, ""))
        notes += [(round(stop_s * fs), "~", CLEAN, "")] * (stop_s < duration_s)
    if not notes:  # which wfdb refuses to write
        path.write_bytes(END_OF_ANNOTATIONS)
        return
    samples, kinds, subtypes, texts = map(
        list, zip(*sorted(notes, key=lambda n: n[0]), strict=True)
    )
    wfdb.wrann(
        path.stem,
        path.suffix[1:],
        np.array(samples),
        kinds,
        subtype=np.array(subtypes),
        aux_note=texts,
        fs=fs,
        write_dir=str(path.parent),
    )
