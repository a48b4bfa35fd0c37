"""The task of scoring a whole analysis, from the signal to its findings."""

from dataclasses import dataclass, field
from typing import Annotated

from annotated_types import Ge

from ecgpipe.core.errors import ConfigError, alternatives
from ecgpipe.core.parameters import Share
from ecgpipe.stages.task.beats import Beats


@dataclass(frozen=True)
class FindingsTask(Beats):
    """Say how the beats, episodes and rhythm class of an analysis compare with annotations.

    A run with this task fits nothing. Its filters, detector, annotators and rules form an analysis,
    which is applied to each record exactly as `ecgpipe analyze` applies it to a file.

    Beats are scored as in any beat task, except that `excused` applies even without `ec57`.
    `kinds` maps each kind of episode to the rhythm annotations that it is scored against, and each
    entry of `joined` names several kinds that are also scored as one. `alarms` maps each type of
    bedside alarm to the kinds that confirm it. `rhythms` maps each rhythm class to its annotations,
    for records that have one label and no annotated beats.

    With `answers`, each record is reviewed, and its annotations answer that many questions. Each
    answer is wrong with the probability `wrong_answers`. Such a run is assisted, and is not
    comparable with an unaided run.
    """

    kinds: dict[str, list[str]] = field(default_factory=dict)
    joined: dict[str, list[str]] = field(default_factory=dict)
    alarms: dict[str, list[str]] = field(default_factory=dict)
    rhythms: dict[str, list[str]] = field(default_factory=dict)
    answers: Annotated[int, Ge(0)] = 0
    wrong_answers: Share = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, members in self.joined.items():
            if unknown := [kind for kind in members if kind not in self.kinds]:
                raise ConfigError(
                    f"joined.{name} names '{unknown[0]}', which is not one of the task's kinds.\n"
                    + alternatives(unknown[0], self.kinds)
                )

    def scored_kinds(self) -> dict[str, list[str]]:
        """Map each of `kinds` to `[kind]`, and each entry of `joined` to the kinds it lists."""
        return {kind: [kind] for kind in self.kinds} | self.joined
