"""Alerts for frequent abnormal beats."""

from dataclasses import dataclass
from typing import ClassVar

from ecgpipe.core.beats import BeatSeries, LabelMap, class_holding
from ecgpipe.core.errors import ConfigError, alternatives
from ecgpipe.core.parameters import NonNegative, Positive
from ecgpipe.core.types import Rhythm


@dataclass(frozen=True)
class BeatAlert:
    """An alert while the last `window_s` hold over `per_minute` beats of one abnormal class.

    `limits` give single classes their own rate. Pathangay and Rath name no threshold.
    """

    per_minute: NonNegative = 6.0
    window_s: Positive = 60.0
    limits: dict[str, NonNegative] | None = None

    units: ClassVar[tuple[str, ...]] = ("beat",)

    def kinds(self, classes: LabelMap) -> dict[str, str]:
        return {f"frequent_{name}": "" for name in self._limits(classes)}

    def find(self, beats: BeatSeries) -> list[Rhythm]:
        episodes = []
        for name, limit in self._limits(beats.classes).items():
            rates = beats.recent(beats.labels == name, self.window_s) * 60 / self.window_s
            episodes += beats.episodes(rates > limit, f"frequent_{name}")
        return episodes

    def _limits(self, classes: LabelMap) -> dict[str, float]:
        for name in self.limits or ():
            if name not in classes:
                raise ConfigError(f"The task has no class {name}.\n{alternatives(name, classes)}")
        abnormal = (name for name in classes if name != class_holding("N", classes))
        return dict.fromkeys(abnormal, self.per_minute) | (self.limits or {})
