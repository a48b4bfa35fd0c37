"""The base class of the selectors that choose columns by a score."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator

from ecgpipe.core.types import Matrix
from ecgpipe.stages.exported.simple import Columns


class ColumnSelector(BaseEstimator):
    """A selector whose `fit` ends by calling `_keep` with the columns that it chose."""

    def _keep(self, chosen: Sequence[int], columns: list[str]) -> Self:
        """Record the chosen column numbers and their names as the result of the fit."""
        self.chosen_, self.names_ = list(chosen), [columns[k] for k in chosen]
        return self

    def transform(self, X: Matrix) -> Matrix:
        return X[:, self.chosen_]

    def export(self) -> Columns:
        """Return the selected column numbers as an exported model."""
        return Columns(np.array(self.chosen_))

    def get_feature_names_out(self, input_features: object = None) -> list[str]:
        return self.names_

    def learned(self) -> dict[str, Any]:
        """Return the names of the selected features."""
        return {"features": self.names_}
