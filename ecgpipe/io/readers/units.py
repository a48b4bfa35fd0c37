"""From a file's units to mV."""

import re

import numpy as np

from ecgpipe.core.errors import ConfigError
from ecgpipe.core.types import Signal
from ecgpipe.io.readers.channel import Request

COUNTS = "counts"
MILLIVOLTS = {"V": 1e3, "mV": 1.0, "uV": 1e-3, "nV": 1e-6}
SPELLINGS = {
    "V": r"v|volts?",
    "mV": r"mv|milli[ -]?volts?|мв",
    "uV": r"(u|â?µ|μ|æ|\?|�|î¼)v|mi[ck]ro[ -]?v(olts?)?|мкв",  # also µ in a wrong code page
    "nV": r"nv|nano[ -]?volts?",
    COUNTS: r"counts?|adu|adc|lsb|raw",
}
# The usual range of 2 s of ECG lies between these, in mV. They are a thousandfold apart.
SMALLEST_MV, LARGEST_MV = 0.03, 30.0
WINDOW_S, WINDOWS = 2.0, 300


def unit_of(text: str) -> str | None:
    bare = text.strip(" \t\0'\"()[]").lower()
    return next((unit for unit, words in SPELLINGS.items() if re.fullmatch(words, bare)), None)


def checked_unit(text: str) -> str:
    if not isinstance(text, str) or (unit := unit_of(text)) is None:
        raise ConfigError(f"'{text}' is no unit for --units. Choose from: {', '.join(SPELLINGS)}.")
    return unit


def in_millivolts(values: Signal, fs: float, stated: str, request: Request) -> Signal:
    """In place. Counts have no known gain, so their usual range becomes 1 mV around zero."""
    unit, (size, middle, whole) = unit_of(stated), _usual(values, fs)
    if request.units is not None:
        if unit not in (None, given := checked_unit(request.units)):
            request.notes.append(
                f"It says {unit}, but is read as {given}, as --units {given} asks."
            )
        unit = checked_unit(request.units)
    if not size:
        unit = unit if unit in MILLIVOLTS else "mV"
    elif unit is None:
        fits = (u for u, mv in MILLIVOLTS.items() if SMALLEST_MV <= size * mv < LARGEST_MV)
        unit = next(fits, COUNTS)
        unit = COUNTS if unit == "nV" or (whole and abs(middle) > size) else unit
        taken = "raw counts, scaled to a QRS of about 1 mV" if unit == COUNTS else unit
        request.notes.append(
            f"It gives no known units. By their size, the values are taken as {taken}. "
            "Name the units with --units U."
        )
    elif unit != COUNTS and not SMALLEST_MV / 3 < size * MILLIVOLTS[unit] < LARGEST_MV * 3:
        request.notes.append(
            f"In {unit}, the signal's usual range is {size * MILLIVOLTS[unit]:.3g} mV, which is "
            "unlike an ECG. If the units are wrong, name them with --units U."
        )
    if unit == COUNTS:
        values -= middle
        values /= size
    elif unit != "mV":
        values *= MILLIVOLTS[unit]
    return values


def _usual(values: Signal, fs: float) -> tuple[float, float, bool]:
    """The usual range and level where the signal is not flat, and whether its values are whole."""
    length = round(WINDOW_S * fs)
    windows = []
    for start in range(0, len(values), max(length, len(values) // WINDOWS)):
        window = values[start : start + length]
        if len(window := window[np.isfinite(window)]) and np.ptp(window):
            windows.append(window)
    if not windows:
        return 0.0, 0.0, False
    every = np.concatenate(windows)
    size = float(np.median([np.ptp(window) for window in windows]))
    return size, float(np.median(every)), bool((every == np.rint(every)).all())
