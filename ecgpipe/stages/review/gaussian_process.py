"""A review method that corrects the beat model with a Gaussian process."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated

import numpy as np
from annotated_types import Gt, Lt
from numpy.typing import NDArray

from ecgpipe.core.beats import BeatSeries, class_holding
from ecgpipe.core.parameters import Positive
from ecgpipe.core.review import Learner
from ecgpipe.core.types import Indices, Matrix, Signal
from ecgpipe.dsp.beat_waveforms import Waveforms
from ecgpipe.stages.review.coordinates import timing_and_shape
from ecgpipe.stages.review.posterior import ClassKernels, Contrasts, Posterior
from ecgpipe.stages.review.questions import best_question

# For the class that holds each symbol: how far its logit may move with timing and with shape, as
# standard deviations, and the cost of an error that involves it. Atrial beats differ from normal
# ones mainly in timing, and ventricular beats in shape.
BY_SYMBOL = {"V": (1.3, 4.0, 1.2), "A": (3.0, 1.0, 1.0), "N": (2.0, 1.2, 0.3)}
OTHER_CLASS = (1.0, 2.5, 0.3)
MAX_EXAMPLES = 90  # of more answers, the first, the latest and a sample of the rest are used


@dataclass(frozen=True)
class GaussianProcessReview:
    """Spread each answer to the beats that are like it in timing, shape and the model's opinion.

    A Gaussian process for each class is added to the unaided logits. It starts at zero, so a beat
    that resembles no answered beat keeps its label. The next question is the beat whose answer is
    expected to remove the most errors. Nothing is learned across recordings.

    Parameters
    ----------
    reach
        Scales the distance over which an answer spreads.
    strength
        Scales how far answers can move the logits.
    mistake_probability
        How often an answer is assumed to be wrong. An answer that contradicts both the model and
        the other answers therefore spreads little.
    """

    reach: Positive = 1.0
    strength: Positive = 1.0
    mistake_probability: Annotated[float, Gt(0), Lt(0.5)] = 0.05

    def __call__(self, beats: BeatSeries, waveforms: Waveforms) -> Learner:
        known = {class_holding(symbol, beats.classes): row for symbol, row in BY_SYMBOL.items()}
        table = np.array([*(known.get(name, OTHER_CLASS) for name in beats.classes), OTHER_CLASS]).T
        spaces = [x / np.float32(self.reach) for x in timing_and_shape(beats, waveforms)]
        kernels = ClassKernels(spaces, (self.strength * table[:2]) ** 2)
        return partial(self._learn, kernels, table[2])

    def _learn(
        self,
        kernels: ClassKernels,
        costs: Signal,
        prior: Matrix,
        rows: Indices,
        answers: Indices,
        askable: NDArray[np.bool_],
    ) -> tuple[Matrix, int | None]:
        used = _examples(len(rows))
        answered = _contrasts(prior, rows[used], answers[used])
        posterior = Posterior(kernels, np.log(prior), answered, self.mistake_probability)
        odds = np.exp(np.clip(posterior.logits, -500, 500))
        return odds / (odds @ np.ones((odds.shape[1], 1))), best_question(posterior, costs, askable)


def _examples(count: int) -> Indices:
    """Return which of `count` answers are used, because the time grows with their third power."""
    if count <= MAX_EXAMPLES:
        return np.arange(count)
    third = MAX_EXAMPLES // 3
    between = np.linspace(third, count - third - 1, third).astype(np.int64)
    return np.concatenate([np.arange(third), between, np.arange(count - third, count)])


def _contrasts(prior: Matrix, rows: Indices, answers: Indices) -> Contrasts:
    """Return a contrast between each answer and each class that the beat could otherwise get.

    These are the beat's two most probable classes, and every class that was ever answered.
    """
    identity = np.eye(prior.shape[1])
    rivals = identity[np.argsort(-prior[rows], axis=1, kind="stable")[:, :2]].sum(axis=1)
    rivals[:, answers] = 1
    owners, columns = np.nonzero(rivals > identity[answers])
    return Contrasts(rows[owners], identity[answers[owners]] - identity[columns])
