"""A recommendation from how common abnormal beats are."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ecgpipe.core.beats import NO_LABEL, BeatSeries, LabelMap, class_holding
from ecgpipe.core.errors import ConfigError
from ecgpipe.core.parameters import Count, Positive, Share
from ecgpipe.core.types import Rhythm


@dataclass(frozen=True)
class Prevalence:
    """Leutheuser et al.'s third stage: the share of abnormal beats in the last `window_s`.

    Each of `levels` is an episode while that share is above its own, with at least `least_beats` in
    the window. A record's recommendation is the highest level that it reaches, or `otherwise`.
    The paper gives no rule. The default levels are an illustration, and no medical advice.
    """

    levels: dict[str, Share]
    otherwise: str = "no_action"
    window_s: Positive = 300.0
    least_beats: Count = 30

    units: ClassVar[tuple[str, ...]] = ("beat",)

    def kinds(self, classes: LabelMap) -> dict[str, str]:
        if class_holding("N", classes) is None:
            raise ConfigError("It needs a normal class, which holds N.")
        return dict.fromkeys(self.levels, "")

    def find(self, beats: BeatSeries) -> list[Rhythm]:
        labelled = beats.labels != NO_LABEL
        abnormal = labelled & (beats.labels != class_holding("N", beats.classes))
        counted = beats.recent(labelled, self.window_s)
        shares = beats.recent(abnormal, self.window_s) / np.maximum(counted, 1)
        return [
            episode
            for name, share in self.levels.items()
            for episode in beats.episodes((counted >= self.least_beats) & (shares > share), name)
        ]

    def recommend(self, episodes: list[Rhythm]) -> str:
        reached = (episode.label for episode in episodes)
        return max(reached, key=self.levels.__getitem__, default=self.otherwise)
