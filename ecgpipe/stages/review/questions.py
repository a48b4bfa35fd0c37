"""Choosing the question whose answer is expected to remove the most errors.

This is the criterion of Roy and McCallum (2001). Each beat is taken to belong to one of its two
most probable classes, which gives the effect of an answer in closed form.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from ecgpipe.core.types import Indices, Signal
from ecgpipe.stages.review.posterior import NOISE_VARIANCE, Contrasts, Posterior, update

CANDIDATES = 150  # the beats that are considered as the question
SCORED_BEATS = 400  # the beats on which the errors of all beats are estimated
LEAST_DOUBT = 1e-9


def best_question(posterior: Posterior, costs: Signal, askable: NDArray[np.bool_]) -> int | None:
    """Return the row of the best askable beat. `costs` weighs the errors of each class."""
    if not askable.any():
        return None
    logits, rows = posterior.logits.copy(), np.arange(len(askable))
    first = logits.argmax(axis=1)
    logits[rows, first] = -np.inf
    second = logits.argmax(axis=1)
    margins = posterior.logits[rows, first] - logits[rows, second]
    cost, by_class = (
        np.maximum(costs[first], costs[second]),
        posterior.kernels.variances.sum(axis=0),
    )
    deviations = np.sqrt(by_class[first] + by_class[second] + NOISE_VARIANCE)
    doubt = cost * ndtr(-margins / deviations) + LEAST_DOUBT

    def contrasts(chosen: Indices) -> Contrasts:
        return Contrasts(
            chosen, np.eye(len(costs))[first[chosen]] - np.eye(len(costs))[second[chosen]]
        )

    scored, times_drawn = _drawn(doubt, SCORED_BEATS)
    weights = cost[scored] * times_drawn / doubt[scored]  # undoes the bias towards doubtful beats
    candidates = np.flatnonzero(askable)[_drawn(doubt[askable], CANDIDATES)[0]]
    variances, own_variances, covariance = posterior.moments(
        contrasts(scored), contrasts(candidates)
    )
    slopes = covariance / np.sqrt(own_variances)
    expected_errors = np.zeros(len(candidates))
    for sign in (1, -1):
        z = sign * margins[candidates] / np.sqrt(own_variances)
        effect = update(z, posterior.mistake_probability)
        means = margins[scored, None] + sign * effect.shift * slopes
        remaining = np.maximum(variances[:, None] - effect.shrinkage * slopes**2, NOISE_VARIANCE)
        expected_errors += effect.probability * (
            weights @ ndtr(-np.abs(means) / np.sqrt(remaining))
        )
    return int(candidates[expected_errors.argmin()])


def _drawn(weights: Signal, count: int) -> tuple[Indices, Indices]:
    """Draw rows in proportion to their weights, without chance. Return them and their counts."""
    totals = np.cumsum(weights)
    rows = np.searchsorted(totals, (np.arange(count) + 0.5) / count * totals[-1])
    return np.unique(rows, return_counts=True)
