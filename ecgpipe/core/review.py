"""What a stage of the group `review` must do. Such a stage learns from a person's answers."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ecgpipe.core.beats import BeatSeries
from ecgpipe.core.types import Indices, Matrix

ARTIFACT = "artifact"  # the answer for a detection that is not a heartbeat


class Learner(Protocol):
    """Corrects the class probabilities of one recording's beats, and chooses the next question."""

    def __call__(
        self, prior: Matrix, rows: Indices, answers: Indices, askable: NDArray[np.bool_], /
    ) -> tuple[Matrix, int | None]:
        """Return the corrected probabilities, and the row of the beat to ask about next.

        `prior` holds the unaided probabilities, all above 0. It has a row for each beat, a column
        for each class, and a last column for "artifact". `rows` are the answered beats, oldest
        first, and `answers` are their columns. Every call gets all answers, so a learner needs no
        memory. The next question must be `askable`, and is None if no beat is.
        """


class ReviewMethod(Protocol):
    """A stage of the group `review`."""

    def __call__(self, beats: BeatSeries, waveforms: NDArray[np.float32], /) -> Learner:
        """Return the learner for one recording, which has at least one beat.

        `beats` are the beat model's results, before any rule. `waveforms` has a row for each beat,
        with its signal in mV at 100 Hz, from 0.32 s before its R peak to 0.44 s after it.
        """
