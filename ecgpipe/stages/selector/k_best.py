"""Feature selection by a score of each single feature."""

import warnings
from typing import Literal, Self

import numpy as np
from sklearn.feature_selection import f_classif, mutual_info_classif

from ecgpipe.core.parameters import Count
from ecgpipe.core.types import Labels, Matrix
from ecgpipe.stages.selector.columns import ColumnSelector


class KBest(ColumnSelector):
    """A selector that keeps the `k` features with the highest score, or all if there are fewer.

    The `score` is the F value of an analysis of variance, or the mutual information with the class.
    """

    def __init__(
        self,
        k: Count = 10,
        score: Literal["anova", "mutual_information"] = "anova",
        random_state: int | None = None,
    ) -> None:
        self.k = k
        self.score = score
        self.random_state = random_state

    def fit(self, X: Matrix, y: Labels, columns: list[str]) -> Self:
        if self.score == "anova":
            with warnings.catch_warnings(action="ignore"):  # a constant feature scores NaN
                scores = f_classif(X, y)[0]
        else:
            scores = mutual_info_classif(X, y, random_state=self.random_state)
        best = np.argsort(-scores, kind="stable")[: self.k]  # NaN sorts last
        return self._keep(best.tolist(), columns)
