"""A rule that finds pauses between beats."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ecgpipe.core.beats import BeatSeries, LabelMap
from ecgpipe.core.episode_kinds import PAUSE, rhythm_labels
from ecgpipe.core.parameters import Positive
from ecgpipe.core.types import Rhythm


@dataclass(frozen=True)
class Pauses:
    """Find RR intervals of `least_s` seconds or more. An interval across a gap is not a pause."""

    least_s: Positive = 2.0

    units: ClassVar[tuple[str, ...]] = ("beat",)

    def kinds(self, classes: LabelMap) -> dict[str, str]:
        """Return the kind `pause`, which is not scored against a rhythm annotation."""
        return rhythm_labels(PAUSE)

    def find(self, beats: BeatSeries) -> list[Rhythm]:
        """Return each pause, from the R peak before it to the R peak after it."""
        long = (np.diff(beats.peaks) >= self.least_s * beats.fs) & ~beats.after_gap[1:]
        ends = zip(beats.peaks[:-1][long].tolist(), beats.peaks[1:][long].tolist(), strict=True)
        return [Rhythm(start, stop, PAUSE) for start, stop in ends]
