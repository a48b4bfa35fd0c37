"""Ventricular rhythms from a sequence of beat labels."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np
from annotated_types import Ge
from numpy.typing import NDArray

from ecgpipe.core.beats import NO_LABEL, BeatSeries, LabelMap, class_holding
from ecgpipe.core.errors import ConfigError
from ecgpipe.core.types import Rhythm

KINDS = {"couplet": "", "bigeminy": "B", "trigeminy": "T", "ventricular_tachycardia": "VT"}
ALTERNATIONS = {2: "bigeminy", 3: "trigeminy"}  # by the distance from one V to the next

Found = tuple[int, int, str]  # the first and last V's number, and the kind


class EpisodeMachine:
    """Takes one beat at a time, and gives each episode once it has ended."""

    def __init__(self, cycles: int) -> None:
        self._cycles = cycles
        self._seen = self._run = 0  # beats, and V beats in a row
        self._first = self._last = self._period = 0  # of the chain of lone V beats
        self._chained = 0

    def push(self, ventricular: bool) -> list[Found]:
        ended = [] if ventricular else self._end_run()
        self._run, self._seen = self._run + ventricular, self._seen + 1
        if self._seen - self._run - self._last > max(ALTERNATIONS) or self._run > 1:
            ended += self._end_chain()
        return ended

    def finish(self) -> list[Found]:
        """At the end of the beats, or where the next are unknown."""
        return self._end_run() + self._end_chain()

    def _end_run(self) -> list[Found]:
        run, last, self._run = self._run, self._seen - 1, 0
        if run > 1:
            return [(last - run + 1, last, "couplet" if run == 2 else "ventricular_tachycardia")]
        ended = []
        if run and not self._chained:
            self._first, self._last, self._chained = last, last, 1
        elif run:
            if self._chained > 1 and last - self._last != self._period:
                ended = self._end_chain()
                self._first, self._chained = self._last, 1
            self._period, self._last, self._chained = last - self._last, last, self._chained + 1
        return ended

    def _end_chain(self) -> list[Found]:
        chained, self._chained = self._chained, 0
        if chained < self._cycles:
            return []
        return [(self._first, self._last, ALTERNATIONS[self._period])]


@dataclass(frozen=True)
class Episodes:
    """Pathangay and Rath's state machine, for four ventricular rhythms.

    Two V in a row are a couplet, and more are tachycardia. `cycles` lone V, with one other beat
    between each two, are bigeminy; with two, trigeminy. The paper's text gives no least length, and
    we did not have its diagram. Any class but the ventricular one counts as its N. A gap or a beat
    without a label ends an episode.
    """

    cycles: Annotated[int, Ge(2)] = 3

    units: ClassVar[tuple[str, ...]] = ("beat",)

    def kinds(self, classes: LabelMap) -> dict[str, str]:
        name = class_holding("V", classes)
        if name is None or {*classes[name]} & {"N", "L", "R"}:
            raise ConfigError(
                "It needs a class that holds V and no conducted beats, as task=aami has."
            )
        return KINDS

    def find(self, beats: BeatSeries) -> list[Rhythm]:
        episodes = []
        for part in beats.runs(beats.labels != NO_LABEL):
            machine = EpisodeMachine(self.cycles)
            found = [one for v in self.ventricular(beats, part).tolist() for one in machine.push(v)]
            for first, last, kind in found + machine.finish():
                episodes.append(beats.episode(part.start + first, part.start + last, kind))
        return episodes

    def ventricular(self, beats: BeatSeries, part: slice) -> NDArray[np.bool_]:
        return beats.labels[part] == class_holding("V", beats.classes)
