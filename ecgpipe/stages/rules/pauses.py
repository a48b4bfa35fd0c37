"""Pauses."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ecgpipe.core.beats import BeatSeries, LabelMap
from ecgpipe.core.parameters import Positive
from ecgpipe.core.types import Rhythm


@dataclass(frozen=True)
class Pauses:
    """From one beat to the next, if that takes `least_s` or more and no gap lies between."""

    least_s: Positive = 2.0

    units: ClassVar[tuple[str, ...]] = ("beat",)

    def kinds(self, classes: LabelMap) -> dict[str, str]:
        return {"pause": ""}

    def find(self, beats: BeatSeries) -> list[Rhythm]:
        long = (np.diff(beats.peaks) >= self.least_s * beats.fs) & ~beats.after_gap[1:]
        ends = zip(beats.peaks[:-1][long].tolist(), beats.peaks[1:][long].tolist(), strict=True)
        return [Rhythm(start, stop, "pause") for start, stop in ends]
