"""Which of a table's columns are signals, and which tells the time."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ecgpipe.core.errors import DataError
from ecgpipe.core.types import Signal
from ecgpipe.io.readers import leads
from ecgpipe.io.readers.channel import SAME_RATE, Channel, Request, Samples
from ecgpipe.io.readers.matrices import MOST_CHANNELS
from ecgpipe.io.readers.table import lengthwise
from ecgpipe.io.readers.table.body import read_columns
from ecgpipe.io.readers.table.cells import DAY_S, split
from ecgpipe.io.readers.table.headings import Heading, headings, stated_rate, time_unit
from ecgpipe.io.readers.table.layout import Layout, layout_of
from ecgpipe.io.readers.times import is_rising, timed
from ecgpipe.io.text import open_text

HEAD = 2**17  # characters that show the layout
PREVIEW_ROWS = 3000
TIME = re.compile(r"time|zeit|temps|tiempo|tempo|elapsed|^t$|^sec", re.IGNORECASE)
INDEX = re.compile(r"index|idx|seq|unnamed|^(sample|row|n|no|nr|#)s?\W*(#|no|n(umbe)?r)?$", re.I)


def channels(path: Path, request: Request) -> list[Channel]:
    with open_text(path) as text:
        head = text.read(HEAD)
    lines = head.split("\n")
    if any(map(lengthwise.is_long, lines)):
        return lengthwise.channels(path, request)
    lines = lines[:-1] if len(head) == HEAD else lines
    layout = layout_of(lines)
    above, previews = lines[: layout.above], _previews(lines, layout)
    filled = [k for k in previews if np.isfinite(previews[k]).any()]
    names, fs = headings(above, layout, filled), stated_rate(above)
    axes = [k for k in previews if _is_axis(names[k], layout.kinds[k], previews[k], len(previews))]
    clocks = [k for k in axes if not INDEX.search(names[k].name) or time_unit(names[k].unit)]
    clock = min(clocks, key=lambda k: _rank(names[k], layout.kinds[k], previews[k]), default=None)
    signals = [k for k in previews if k not in axes]
    signals = [k for k in signals if names[k].name or k in filled] or signals
    if not signals:
        raise DataError("Beside its times or row numbers, it has no column of plain numbers.")
    if len(signals) > MOST_CHANNELS:
        raise DataError(f"It has {len(signals)} columns, but the limit is {MOST_CHANNELS}.")
    unit = None if clock is None else time_unit(names[clock].unit)
    found = [
        Channel(
            names[k].name or str(place + 1),
            partial(_load, path, layout, k, clock, unit, fs, request),
            names[k].unit,
            fs,
            preview=previews[k],
        )
        for place, k in enumerate(signals)
    ]
    if len(found) == 1 and " " in (name := found[0].name) and not leads.is_lead(name):
        return [replace(found[0], name="ECG")]  # a title, which may name the patient
    return found


def _previews(lines: list[str], layout: Layout) -> dict[int, Signal]:
    rows = [split(line, layout.delimiter) for line in lines[layout.above :][:PREVIEW_ROWS]]
    return {
        k: np.array([layout.value(row[k], k) for row in rows if k < len(row)], np.float64)
        for k, kind in enumerate(layout.kinds)
        if kind != "text"
    }


def _is_axis(heading: Heading, kind: str, preview: Signal, columns: int) -> bool:
    named = TIME.search(heading.name) or time_unit(heading.unit)
    if kind == "clock" or (named and not leads.is_ecg(heading.name)):
        return True
    return columns > 1 and (is_rising(preview) or bool(INDEX.search(heading.name)))


def _rank(heading: Heading, kind: str, preview: Signal) -> tuple[bool, bool, bool]:
    """A sensor's own count is steadier than a phone's clock, and either beats row numbers."""
    counts = bool((np.diff(preview[np.isfinite(preview)]) == 1).all())
    known = time_unit(heading.unit) is not None or kind == "clock"
    return counts and not known, not known, kind == "clock"


def _load(
    path: Path,
    layout: Layout,
    column: int,
    clock: int | None,
    unit: str | None,
    fs: float | None,
    request: Request,
) -> Samples:
    if clock is None:
        return Samples(read_columns(path, layout, [column], request)[0])
    values, times = read_columns(path, layout, [column, clock], request)
    if layout.kinds[clock] == "clock":
        times, unit = _unwrapped(times), "s"
    found = timed(values, times, unit, replace(request, fs=fs or request.fs))
    if fs and found.fs and abs(found.fs / fs - 1) > SAME_RATE:
        request.notes.append(
            f"It states {fs:g} Hz, which is used, but its times give {found.fs:g}."
        )
    return found


def _unwrapped(times: Signal) -> Signal:
    """A clock starts anew at midnight, or each hour where a spreadsheet shows only minutes."""
    known = np.isfinite(times)
    steps = np.diff(times[known], prepend=times[known][:1])
    period = 3600 if np.max(times, where=known, initial=0) < 3600 else DAY_S
    times[known] += period * np.cumsum(steps < -0.9 * period)
    return times
