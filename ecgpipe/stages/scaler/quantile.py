"""Scaling by rank."""

from typing import Self

import numpy as np
from scipy.special import ndtri
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import validate_data

from ecgpipe.core.types import Labels, Matrix


class NormalQuantiles(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Give each value the normal score of its rank in the training fold, which tames outliers.

    Tied values share their middle rank. scikit-learn's QuantileTransformer sends the lowest to
    -5.2 instead, which makes an outlier of every zero in a count that is mostly zero.
    """

    def fit(self, X: Matrix, y: Labels | None = None) -> Self:
        X, self.knots_ = validate_data(self, X, dtype=np.float64), []
        for column in X.T:
            values, counts = np.unique(column, return_counts=True)
            self.knots_.append((values, ndtri((np.cumsum(counts) - counts / 2) / len(X))))
        return self

    def transform(self, X: Matrix) -> Matrix:
        columns = validate_data(self, X, reset=False, dtype=np.float64).T
        return np.column_stack(
            [np.interp(x, *k) for x, k in zip(columns, self.knots_, strict=True)]
        )
