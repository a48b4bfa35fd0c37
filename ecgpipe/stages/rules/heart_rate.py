"""A rule that finds slow and fast rhythms."""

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

CLINICAL_SLOW_BPM = 60.0  # the conventional limit of bradycardia, used for episodes
SMISEK_SLOW_BPM = 50.0  # the limit of Smisek et al. 2017, used for segments and records


@dataclass(frozen=True)
class HeartRate(Override):
    """Find bradycardia and tachycardia, where the heart rate passes `slow_bpm` or `fast_bpm`.

    In a beat task, the rule finds episodes. The rate is taken over `intervals` consecutive RR
    intervals, and `slow_bpm` defaults to 60. Pathangay and Rath give neither limits nor a window,
    so the defaults follow clinical convention. A rate near a limit crosses it often. Episodes less
    than `join_s` apart are therefore joined, and episodes shorter than `least_s` are then dropped.

    In a segment or record task, the rule changes the label `normal` to `other`. The rate comes from
    the median RR interval, and `slow_bpm` defaults to 50 (Smisek et al. 2017).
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
        """Return whether the span's median heart rate is outside the limits."""
        bpm = 60 / median(finite(excerpt.rr_s))
        return bpm < (self.slow_bpm or SMISEK_SLOW_BPM) or bpm > self.fast_bpm

    def kinds(self, classes: LabelMap) -> dict[str, str]:
        """Return the two kinds of episode. Neither is scored against a rhythm annotation."""
        return {"bradycardia": "", "tachycardia": ""}

    def find(self, beats: BeatSeries) -> list[Rhythm]:
        """Return the episodes of bradycardia, followed by those of tachycardia."""
        count, bpm = self.intervals, np.full(len(beats.peaks), np.nan)
        for part in beats.runs(np.ones(len(bpm), bool)):
            peaks = beats.peaks[part]
            if len(peaks) > count:
                rates = 60 * beats.fs * count / (peaks[count:] - peaks[:-count])
                bpm[part] = np.pad(rates, ((count + 1) // 2, count // 2), "edge")
        slow, fast = bpm < (self.slow_bpm or CLINICAL_SLOW_BPM), bpm > self.fast_bpm
        return self._joined_episodes(beats, slow, "bradycardia") + self._joined_episodes(
            beats, fast, "tachycardia"
        )

    def _joined_episodes(
        self, beats: BeatSeries, mask: NDArray[np.bool_], kind: str
    ) -> list[Rhythm]:
        """Return the marked beats as episodes, joined by `join_s` and filtered by `least_s`."""
        joined, runs = mask.copy(), beats.runs(mask)
        stops, starts = runs.stop[:-1], runs.start[1:]
        is_brief = beats.peaks[starts] - beats.peaks[stops - 1] < self.join_s * beats.fs
        for stop, start in zip(stops[is_brief].tolist(), starts[is_brief].tolist(), strict=True):
            joined[stop:start] = True
        episodes = beats.episodes(joined, kind)
        return [
            episode
            for episode in episodes
            if episode.stop - episode.start >= self.least_s * beats.fs
        ]
