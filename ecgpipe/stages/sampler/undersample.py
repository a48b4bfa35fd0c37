"""Balancing classes by leaving examples out."""

from collections.abc import Mapping

import numpy as np
from sklearn.base import BaseEstimator

from ecgpipe.core.errors import DataError, alternatives
from ecgpipe.core.parameters import Count, Positive
from ecgpipe.core.types import Indices, Labels, Matrix


def balanced_rows(
    labels: Labels,
    rng: np.random.Generator,
    per_class: int | None = None,
    weights: Mapping[str, float] | None = None,
) -> Indices:
    """Draw `per_class` rows of each class, or else as many as all allow, times its weight."""
    classes, counts = np.unique(labels, return_counts=True)
    for name in weights or ():
        if name not in classes:
            raise DataError(
                f"weights names the class '{name}', which has no examples.\n"
                + alternatives(name, classes.tolist())
            )
    factors = np.array([(weights or {}).get(name, 1) for name in classes.tolist()])
    scarcest = np.argmin(counts / factors)
    size = per_class or counts[scarcest] / factors[scarcest]
    sizes = np.maximum(np.rint(size * factors), 1).astype(np.int64)
    if sizes[scarcest] > counts[scarcest]:
        raise DataError(
            f"per_class={per_class}, but the class '{classes[scarcest]}' has only "
            f"{counts[scarcest]} examples."
        )
    return _drawn(labels, classes, np.minimum(sizes, counts), rng)


def capped_rows(labels: Labels, rng: np.random.Generator, most: int) -> Indices:
    classes, counts = np.unique(labels, return_counts=True)
    return _drawn(labels, classes, np.minimum(counts, most), rng)


def _drawn(labels: Labels, classes: Labels, sizes: Indices, rng: np.random.Generator) -> Indices:
    draws = [
        rng.choice(np.flatnonzero(labels == name), size, replace=False)
        for name, size in zip(classes, sizes, strict=True)
    ]
    return np.sort(np.concatenate(draws))


class Undersample(BaseEstimator):
    """Train on as many examples of each class as the rarest has; every example is still tested.

    `weights` change the classes' shares. With `most`, only classes that have more are cut, to that.
    """

    def __init__(
        self,
        weights: dict[str, Positive] | None = None,
        most: Count | None = None,
        random_state: int | None = None,
    ) -> None:
        self.weights = weights
        self.most = most
        self.random_state = random_state

    def fit_resample(self, X: Matrix, y: Labels) -> tuple[Matrix, Labels]:
        rng, rows = np.random.default_rng(self.random_state), np.arange(len(y))
        if self.weights or not self.most:
            rows = balanced_rows(y, rng, weights=self.weights)
        self.sample_indices_ = rows[capped_rows(y[rows], rng, self.most)] if self.most else rows
        return X[self.sample_indices_], y[self.sample_indices_]
