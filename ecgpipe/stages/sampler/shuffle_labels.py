"""A control for leaks."""

import numpy as np
from sklearn.base import BaseEstimator

from ecgpipe.core.types import Labels, Matrix


class ShuffleLabels(BaseEstimator):
    """Train on the labels in random order. A sound study then falls to chance."""

    is_control = True

    def __init__(self, random_state: int | None = None) -> None:
        self.random_state = random_state

    def fit_resample(self, X: Matrix, y: Labels) -> tuple[Matrix, Labels]:
        self.sample_indices_ = np.arange(len(y))
        return X, np.random.default_rng(self.random_state).permutation(y)
