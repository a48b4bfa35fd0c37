"""A rule that finds ventricular rhythms in a sequence of beat labels."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np
from annotated_types import Ge
from numpy.typing import NDArray

from ecgpipe.core.beats import NO_LABEL, BeatSeries, LabelMap, class_holding
from ecgpipe.core.episode_kinds import (
    BIGEMINY,
    COUPLET,
    TRIGEMINY,
    VENTRICULAR_TACHYCARDIA,
    rhythm_labels,
)
from ecgpipe.core.errors import ConfigError
from ecgpipe.core.types import Rhythm

ALTERNATIONS = {2: BIGEMINY, 3: TRIGEMINY}  # by the distance in beats from one V to the next

EpisodeBeats = tuple[int, int, str]  # the indices of an episode's first and last V, and its kind


class EpisodeMachine:
    """A state machine that takes one beat at a time, and returns each episode when it has ended.

    It follows two patterns of ventricular (V) beats. A run is a sequence of consecutive V beats. A
    chain is a sequence of isolated V beats at a constant distance of two or three beats, and
    becomes an episode if it has at least `cycles` V beats.
    """

    def __init__(self, cycles: int) -> None:
        self._cycles = cycles
        self._beat_count = self._run_length = 0
        self._chain_first = self._chain_last = self._period = 0
        self._chain_length = 0

    def push(self, ventricular: bool) -> list[EpisodeBeats]:
        """Take the next beat, and return the episodes that are now known to have ended."""
        ended = [] if ventricular else self._end_run()
        self._run_length, self._beat_count = self._run_length + ventricular, self._beat_count + 1
        if (
            self._beat_count - self._run_length - self._chain_last > max(ALTERNATIONS)
            or self._run_length > 1
        ):
            ended += self._end_chain()
        return ended

    def push_others(self, count: int) -> list[EpisodeBeats]:
        """Take several beats that are not ventricular, in the time that one takes."""
        ended = self.push(False) if count else []
        self._beat_count += max(count - 1, 0)
        return ended

    def finish(self) -> list[EpisodeBeats]:
        """Return the episodes that are still open. Call this at the last beat or before a gap."""
        return self._end_run() + self._end_chain()

    def _end_run(self) -> list[EpisodeBeats]:
        """Close the current run. Two or more V beats are an episode, and one V joins a chain."""
        run, last, self._run_length = self._run_length, self._beat_count - 1, 0
        if run > 1:
            return [(last - run + 1, last, COUPLET if run == 2 else VENTRICULAR_TACHYCARDIA)]
        ended = []
        if run and not self._chain_length:
            self._chain_first, self._chain_last, self._chain_length = last, last, 1
        elif run:
            if self._chain_length > 1 and last - self._chain_last != self._period:
                ended = self._end_chain()
                self._chain_first, self._chain_length = self._chain_last, 1
            self._period, self._chain_last, self._chain_length = (
                last - self._chain_last,
                last,
                self._chain_length + 1,
            )
        return ended

    def _end_chain(self) -> list[EpisodeBeats]:
        """Close the current chain, and return it as an episode if it is long enough."""
        length, self._chain_length = self._chain_length, 0
        if length < self._cycles:
            return []
        return [(self._chain_first, self._chain_last, ALTERNATIONS[self._period])]


@dataclass(frozen=True)
class Episodes:
    """Find four ventricular rhythms with the state machine of Pathangay and Rath.

    Two consecutive ventricular (V) beats are a couplet, and three or more are ventricular
    tachycardia. At least `cycles` isolated V beats are bigeminy if one other beat lies between each
    pair, and trigeminy if two do. The paper's text gives no minimum length, and we did not have its
    diagram.

    Every class except the ventricular one counts as the paper's normal beat. A gap or a beat
    without a label ends an episode.
    """

    cycles: Annotated[int, Ge(2)] = 3

    units: ClassVar[tuple[str, ...]] = ("beat",)

    def kinds(self, classes: LabelMap) -> dict[str, str]:
        """Return the four kinds of episode. Raise a ConfigError if no class is ventricular."""
        name = class_holding("V", classes)
        if name is None or {*classes[name]} & {"N", "L", "R"}:
            raise ConfigError(
                "This rule needs a class that holds V and no conducted beats (N, L or R). "
                "Choose a task with such a class, for example task=aami."
            )
        return rhythm_labels(COUPLET, BIGEMINY, TRIGEMINY, VENTRICULAR_TACHYCARDIA)

    def find(self, beats: BeatSeries) -> list[Rhythm]:
        """Return the episodes in each uninterrupted stretch of labelled beats."""
        episodes = []
        for part in beats.runs(beats.labels != NO_LABEL):
            machine = EpisodeMachine(self.cycles)
            found, rows = [], np.flatnonzero(self.ventricular(beats, part))
            for others in (np.diff(rows, prepend=-1) - 1).tolist():
                found += machine.push_others(others) + machine.push(True)
            for first, last, kind in found + machine.finish():
                episodes.append(beats.episode(part.start + first, part.start + last, kind))
        return episodes

    def ventricular(self, beats: BeatSeries, part: slice) -> NDArray[np.bool_]:
        """Return a mask of the ventricular beats within `part`."""
        return beats.labels[part] == class_holding("V", beats.classes)
