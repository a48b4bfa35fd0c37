"""Slow and fast rhythms."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ecgpipe.core.beats import BeatSeries, LabelMap
from ecgpipe.core.errors import ConfigError
from ecgpipe.core.parameters import Count, Positive
from ecgpipe.core.types import Rhythm
from ecgpipe.stages.features.smisek.excerpt import Excerpt
from ecgpipe.stages.features.smisek.statistics import finite, median
from ecgpipe.stages.rules.override import Override

CLINICAL_SLOW_BPM, SMISEK_SLOW_BPM = 60.0, 50.0


@dataclass(frozen=True)
class HeartRate(Override):
    """Bradycardia and tachycardia, where the heart rate passes a limit.

    Among beats it finds their episodes, by the rate over some `intervals` in a row. Pathangay and
    Rath give neither limits nor a window, so these are the clinical convention.
    Of a record or segment it revises the label, by the median RR interval (Smisek et al. 2017).
    Unless `slow_bpm` is given, it is 60 for the first and 50 for the second.
    """

    slow_bpm: Positive | None = None
    fast_bpm: Positive = 100.0
    intervals: Count = 8

    units: ClassVar[tuple[str, ...]] = ("beat", "segment", "record")

    def __post_init__(self) -> None:
        if (slow_bpm := self.slow_bpm or CLINICAL_SLOW_BPM) >= self.fast_bpm:
            raise ConfigError(f"slow_bpm={slow_bpm:g} must be below fast_bpm={self.fast_bpm:g}.")

    def holds(self, excerpt: Excerpt) -> bool:
        bpm = 60 / median(finite(excerpt.rr_s))
        return bpm < (self.slow_bpm or SMISEK_SLOW_BPM) or bpm > self.fast_bpm

    def kinds(self, classes: LabelMap) -> dict[str, str]:
        return {"bradycardia": "", "tachycardia": ""}

    def find(self, beats: BeatSeries) -> list[Rhythm]:
        count, bpm = self.intervals, np.full(len(beats.peaks), np.nan)
        for part in beats.runs(np.ones(len(bpm), bool)):
            peaks = beats.peaks[part]
            if len(peaks) > count:
                rates = 60 * beats.fs * count / (peaks[count:] - peaks[:-count])
                bpm[part] = np.pad(rates, ((count + 1) // 2, count // 2), "edge")
        slow, fast = bpm < (self.slow_bpm or CLINICAL_SLOW_BPM), bpm > self.fast_bpm
        return beats.episodes(slow, "bradycardia") + beats.episodes(fast, "tachycardia")
