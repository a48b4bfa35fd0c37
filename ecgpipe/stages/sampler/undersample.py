"""Balancing classes by leaving examples out."""

import numpy as np
from sklearn.base import BaseEstimator

from ecgpipe.core.errors import DataError
from ecgpipe.core.types import Indices, Labels, Matrix


def balanced_rows(
    labels: Labels, rng: np.random.Generator, per_class: int | None = None
) -> Indices:
    """Draw as many rows of each class: `per_class`, or else what the rarest class has."""
    classes, counts = np.unique(labels, return_counts=True)
    if per_class is not None and per_class > counts.min():
        raise DataError(
            f"per_class={per_class}, but the class '{classes[counts.argmin()]}' has only "
            f"{counts.min()} examples."
        )
    size = per_class or counts.min()
    draws = [rng.choice(np.flatnonzero(labels == name), size, replace=False) for name in classes]
    return np.sort(np.concatenate(draws))


class Undersample(BaseEstimator):
    """Train on as many examples of each class as the rarest has; every example is still tested."""

    def __init__(self, random_state: int | None = None) -> None:
        self.random_state = random_state

    def fit_resample(self, X: Matrix, y: Labels) -> tuple[Matrix, Labels]:
        self.sample_indices_ = balanced_rows(y, np.random.default_rng(self.random_state))
        return X[self.sample_indices_], y[self.sample_indices_]
