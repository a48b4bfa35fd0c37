"""Exported scalers and selectors, and the classifiers that are a single formula."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

import numpy as np

from ecgpipe.core.types import Indices, Labels, Matrix, Signal
from ecgpipe.stages.exported.base import (
    ExportedClassifier,
    ExportedModel,
    ExportedProbabilisticClassifier,
    softmax,
)

DISTANCES_PER_BLOCK = 2**22
TIE_TOLERANCE = 1e-12  # of squared distances, as a share of the largest squared norm

_ties: ContextVar[list[bool] | None] = ContextVar("ties", default=None)


@contextmanager
def watching_ties() -> Iterator[list[bool]]:
    """Provide a list that gets an entry for each row that `Neighbours` classifies in the block.

    The entry is true if the row's last neighbour is no nearer than the next example.
    """
    token = _ties.set(ties := list[bool]())
    try:
        yield ties
    finally:
        _ties.reset(token)


@dataclass(eq=False)
class Standardised(ExportedModel, kind="standardised"):
    """A scaler that subtracts `mean` and divides by the standard deviation `spread`."""

    mean: Signal
    spread: Signal

    def transform(self, X: Matrix) -> Matrix:
        return (X - self.mean) / self.spread


@dataclass(eq=False)
class Rescaled(ExportedModel, kind="rescaled"):
    """A min-max scaler, which multiplies by `factor` and adds `offset`.

    `Standardised` could express the same map, but would round differently. That matters because a
    tree's threshold may equal a scaled value to the last digit.
    """

    factor: Signal
    offset: Signal

    def transform(self, X: Matrix) -> Matrix:
        return X * self.factor + self.offset


@dataclass(eq=False)
class Columns(ExportedModel, kind="columns"):
    """A selector that keeps the columns whose numbers are in `chosen`."""

    chosen: Indices

    def transform(self, X: Matrix) -> Matrix:
        return X[:, self.chosen]


@dataclass(eq=False)
class Projection(ExportedModel, kind="projection"):
    """A selector that subtracts `mean` and projects onto the rows of `axes`."""

    mean: Signal
    axes: Matrix

    def transform(self, X: Matrix) -> Matrix:
        return (X - self.mean) @ self.axes.T


@dataclass(eq=False)
class Constant(ExportedProbabilisticClassifier, kind="constant"):
    """A classifier that was trained on a single class, and always predicts it."""

    def predict_proba(self, X: Matrix) -> Matrix:
        return np.ones((len(X), 1))


@dataclass(eq=False)
class Linear(ExportedClassifier, kind="linear"):
    """A linear classifier, which predicts the class with the highest score.

    `weights` has a row for each class. With two classes it has a single row, for the second class.
    """

    weights: Matrix
    intercepts: Signal

    def decision_function(self, X: Matrix) -> Matrix:
        return X @ self.weights.T + self.intercepts

    def predict(self, X: Matrix) -> Labels:
        return self.classes[self._scores(X).argmax(axis=1)]

    def _scores(self, X: Matrix) -> Matrix:
        """Return a score for each class. With two classes, the first has a score of 0."""
        return np.pad(self.decision_function(X), [(0, 0), (len(self.classes) == 2, 0)])


class Logistic(Linear, kind="logistic"):
    """A logistic regression, whose probabilities are the softmax of the linear scores."""

    def predict_proba(self, X: Matrix) -> Matrix:
        return softmax(self._scores(X))


@dataclass(eq=False)
class Gaussians(ExportedProbabilisticClassifier, kind="gaussians"):
    """A Gaussian naive Bayes classifier. `means` and `variances` have a row for each class."""

    priors: Signal
    means: Matrix
    variances: Matrix

    def predict_proba(self, X: Matrix) -> Matrix:
        deviances = [
            np.sum((X - mean) ** 2 / variance + np.log(variance), axis=1)
            for mean, variance in zip(self.means, self.variances, strict=True)
        ]
        return softmax(np.log(self.priors) - np.transpose(deviances) / 2)


@dataclass(eq=False)
class Neighbours(ExportedProbabilisticClassifier, kind="neighbours"):
    """A k-nearest-neighbours classifier.

    `examples` holds the training examples, and `codes` the class number of each.
    """

    examples: Matrix
    codes: Indices
    k: int

    def predict_proba(self, X: Matrix) -> Matrix:
        centre = self.examples.mean(axis=0)  # Centring reduces the rounding error of distances.
        examples, rows_per_block, probabilities = (
            self.examples - centre,
            DISTANCES_PER_BLOCK // len(self.examples) + 1,
            [],
        )
        for block in np.split(X - centre, range(rows_per_block, len(X), rows_per_block)):
            # These squared distances omit the query's own norm, which does not affect the ranking.
            distances = np.sum(examples**2, axis=1) - 2 * block @ examples.T
            nearest = self.codes[np.argpartition(distances, self.k - 1, axis=1)[:, : self.k]]
            if (ties := _ties.get()) is not None and self.k < len(examples):
                last, beyond = np.sort(distances, axis=1)[:, self.k - 1 : self.k + 1].T
                # scikit-learn does not centre, so its rounding error grows with the norms.
                largest = max(np.sum(points**2, axis=1).max() for points in (self.examples, X))
                ties += (beyond - last <= TIE_TOLERANCE * largest).tolist()
            probabilities.append(np.eye(len(self.classes))[nearest].mean(axis=1))
        return np.concatenate(probabilities)
