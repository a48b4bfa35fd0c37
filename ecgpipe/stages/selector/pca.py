"""Principal component analysis."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.decomposition import PCA

from ecgpipe.core.parameters import Count, OpenShare
from ecgpipe.core.types import Labels, Matrix
from ecgpipe.stages.exported.simple import Projection


class PrincipalComponents(BaseEstimator):
    """A selector that replaces the features by their first principal components.

    `n_components` is their number, or the share of the variance that they must explain. A number
    is lowered to what the training fold allows.
    """

    def __init__(self, n_components: Count | OpenShare = 0.95) -> None:
        self.n_components = n_components

    def fit(self, X: Matrix, y: Labels) -> Self:
        self.pca_ = PCA(min(self.n_components, *X.shape), svd_solver="full").fit(X)
        return self

    def transform(self, X: Matrix) -> Matrix:
        return self.export().transform(X)

    def export(self) -> Projection:
        """Return the mean and the components as an exported model."""
        return Projection(self.pca_.mean_, self.pca_.components_)

    def get_feature_names_out(self, columns: list[str]) -> Labels:
        return np.array([f"component_{k + 1}" for k in range(self.pca_.n_components_)])

    def learned(self) -> dict[str, Any]:
        """Return the number of components, and the share of the variance that they explain."""
        explained = float(self.pca_.explained_variance_ratio_.sum())
        return {"scores": {"components": int(self.pca_.n_components_), "variance": explained}}
