"""Slow and fast rhythms."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ecgpipe.core.beats import BeatSeries, LabelMap
from ecgpipe.core.errors import ConfigError
from ecgpipe.core.parameters import Count, Positive
from ecgpipe.core.types import Rhythm


@dataclass(frozen=True)
class HeartRate:
    """Bradycardia and tachycardia, where the rate over some `intervals` in a row passes a limit.

    Pathangay and Rath give neither limits nor a window, so these are the clinical convention.
    """

    slow_bpm: Positive = 60.0
    fast_bpm: Positive = 100.0
    intervals: Count = 8

    units: ClassVar[tuple[str, ...]] = ("beat",)

    def __post_init__(self) -> None:
        if self.slow_bpm >= self.fast_bpm:
            raise ConfigError(
                f"slow_bpm={self.slow_bpm:g} must be below fast_bpm={self.fast_bpm:g}."
            )

    def kinds(self, classes: LabelMap) -> dict[str, str]:
        return {"bradycardia": "", "tachycardia": ""}

    def find(self, beats: BeatSeries) -> list[Rhythm]:
        count, bpm = self.intervals, np.full(len(beats.peaks), np.nan)
        for part in beats.runs(np.ones(len(bpm), bool)):
            peaks = beats.peaks[part]
            if len(peaks) > count:
                rates = 60 * beats.fs * count / (peaks[count:] - peaks[:-count])
                bpm[part] = np.pad(rates, ((count + 1) // 2, count // 2), "edge")
        slow, fast = bpm < self.slow_bpm, bpm > self.fast_bpm
        return beats.episodes(slow, "bradycardia") + beats.episodes(fast, "tachycardia")
