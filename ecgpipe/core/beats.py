"""Beat symbols, and the labelled beats that rules read."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ecgpipe.core.errors import ConfigError
from ecgpipe.core.types import Indices, Labels, Matrix, Rhythm, Spans

BEAT_SYMBOLS = tuple("NLRBAaJSVrFejnE/fQ?")  # WFDB's
NO_LABEL = ""  # the truth of a false beat, and the prediction for a missed one

LabelMap = Mapping[str, Collection[str]]
"""Each class's symbols."""


def check_label_map(classes: LabelMap, member: str) -> None:
    if len(classes) < 2 or "" in classes:
        raise ConfigError("A task needs at least two classes, each with a name.")
    members = [one for own in classes.values() for one in own]
    if twice := sorted({one for one in members if members.count(one) > 1}):
        raise ConfigError(f"The {member} {', '.join(twice)} is in more than one class.")


def class_holding(symbol: str, classes: LabelMap) -> str | None:
    return next((name for name, symbols in classes.items() if symbol in symbols), None)


def classes_of(symbols: Labels, classes: LabelMap) -> Labels:
    """NO_LABEL stands for a symbol that is in no class."""
    seen, rows = np.unique(symbols, return_inverse=True)
    return np.array([class_holding(symbol, classes) or NO_LABEL for symbol in seen], np.str_)[rows]


@dataclass(frozen=True, eq=False)
class BeatSeries:
    """Every beat of one record, in time order.

    `after_gap` marks a beat whose predecessor is unknown. `probabilities` has a column for each
    class, and NaN where a beat has NO_LABEL. It is None where the labels are certain.
    """

    fs: float
    peaks: Indices
    labels: Labels
    after_gap: NDArray[np.bool_]
    classes: LabelMap
    probabilities: Matrix | None = None

    def episode(self, first: int, last: int, kind: str) -> Rhythm:
        """From beat to beat, and halfway to their neighbours where no gap lies between."""
        start, stop = self.peaks[first], self.peaks[last] + 1
        if first and not self.after_gap[first]:
            start = (self.peaks[first - 1] + 1 + start) // 2
        if last + 1 < len(self.peaks) and not self.after_gap[last + 1]:
            stop = (stop + self.peaks[last + 1]) // 2
        return Rhythm(int(start), int(stop), kind)

    def episodes(self, holds: NDArray[np.bool_], kind: str) -> list[Rhythm]:
        return [self.episode(run.start, run.stop - 1, kind) for run in self.runs(holds)]

    def runs(self, holds: NDArray[np.bool_]) -> Spans:
        """The stretches of beats for which something holds. A gap ends one."""
        continues = np.append(holds[:-1] & holds[1:] & ~self.after_gap[1:], False)[: len(holds)]
        firsts = np.flatnonzero(holds & ~np.roll(continues, 1))
        return Spans(firsts, np.flatnonzero(holds & ~continues) + 1)

    def recent(self, counted: NDArray[np.bool_], window_s: float) -> Indices:
        """For each beat, how many counted ones lie in the window that ends with it."""
        totals = np.append(0, np.cumsum(counted))
        oldest = np.searchsorted(self.peaks, self.peaks - window_s * self.fs, "right")
        return totals[1:] - totals[oldest]
