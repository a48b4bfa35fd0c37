"""Slow and fast rhythms."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ecgpipe.core.beats import BeatSeries, LabelMap
from ecgpipe.core.errors import ConfigError
from ecgpipe.core.parameters import Count, NonNegative, Positive
from ecgpipe.core.types import Rhythm
from ecgpipe.stages.features.smisek.excerpt import Excerpt
from ecgpipe.stages.features.smisek.statistics import finite, median
from ecgpipe.stages.rules.override import Override

CLINICAL_SLOW_BPM, SMISEK_SLOW_BPM = 60.0, 50.0


@dataclass(frozen=True)
class HeartRate(Override):
    """Bradycardia and tachycardia, where the heart rate passes a limit.

    Among beats it finds their episodes, by the rate over some `intervals` in a row. Pathangay and
    Rath give neither limits nor a window, so these are the clinical convention. A rate near a
    limit crosses it often: episodes under `join_s` apart are one, which must last `least_s`.
    Of a record or segment it revises the label, by the median RR interval (Smisek et al. 2017).
    Unless `slow_bpm` is given, it is 60 for the first and 50 for the second.
    """

    slow_bpm: Positive | None = None
    fast_bpm: Positive = 100.0
    intervals: Count = 8
    join_s: NonNegative = 0.0
    least_s: NonNegative = 0.0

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
        return self._steady(beats, slow, "bradycardia") + self._steady(beats, fast, "tachycardia")

    def _steady(self, beats: BeatSeries, holds: NDArray[np.bool_], kind: str) -> list[Rhythm]:
        joined, runs = holds.copy(), beats.runs(holds)
        for stop, start in zip(runs.stop[:-1], runs.start[1:], strict=True):
            joined[stop:start] = beats.peaks[start] - beats.peaks[stop - 1] < self.join_s * beats.fs
        episodes = beats.episodes(joined, kind)
        return [one for one in episodes if one.stop - one.start >= self.least_s * beats.fs]
