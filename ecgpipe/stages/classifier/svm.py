"""Support vector machine."""

from itertools import combinations
from typing import Any, ClassVar, Literal, Self

import numpy as np
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import LogisticRegression
from sklearn.svm import SVC
from sklearn.utils.validation import check_is_fitted, validate_data

from ecgpipe.core.parameters import Count, Positive
from ecgpipe.core.types import Labels, Matrix
from ecgpipe.stages.classifier.probabilities import halves

CACHE_MB = 900
BLOCK = 2**17  # kernel values at a time
MARGIN_LOG_ODDS = 3.0  # an example on the margin is 95 % sure


class SVM(ClassifierMixin, BaseEstimator):
    """LIBSVM's classifier, one class against one.

    LIBSVM trains it. It predicts by matrix products, which gives the same labels many times faster.
    Its probabilities only rank examples, since each pair's decision goes through one fixed sigmoid.
    With `calibrated`, a logistic regression on the decisions replaces that. It learns from half of
    the training examples, as decided by an SVM of the other half.
    """

    precision: ClassVar[type] = np.float64  # of predictions; a large C needs all of it

    def __init__(
        self,
        C: Positive = 10.0,
        gamma: Positive | Literal["scale", "auto"] = "scale",
        kernel: Literal["rbf", "linear", "poly", "sigmoid"] = "rbf",
        class_weight: Literal["balanced"] | None = None,
        degree: Count = 3,
        coef0: float = 0.0,
        calibrated: bool = False,
    ) -> None:
        self.C = C
        self.gamma = gamma
        self.kernel = kernel
        self.class_weight = class_weight
        self.degree = degree
        self.coef0 = coef0
        self.calibrated = calibrated

    def fit(self, X: Matrix, y: Labels) -> Self:
        X, y = validate_data(self, X, y, dtype=np.float64)
        named = {"auto": 1 / X.shape[1], "scale": 1 / (X.shape[1] * X.var() or 1)}
        self.gamma_ = named[self.gamma] if isinstance(self.gamma, str) else self.gamma
        parameters = self.get_params() | {"gamma": self.gamma_}
        self.calibration_ = _calibration(parameters, X, y) if parameters.pop("calibrated") else None
        model = SVC(**parameters, cache_size=CACHE_MB).fit(X, y)
        self.classes_, self.vectors_ = model.classes_, model.support_vectors_
        self.pairs_ = np.array(list(combinations(range(len(self.classes_)), 2)))
        owner = np.repeat(np.arange(len(self.classes_)), model.n_support_)[:, None]
        (first, second), dual = self.pairs_.T, model.dual_coef_.T
        weights = dual[:, second - 1] * (owner == first) + dual[:, first] * (owner == second)
        sign = -1 if len(self.classes_) == 2 else 1  # scikit-learn turns a lone pair round
        self.weights_, self.intercepts_ = sign * weights, sign * model.intercept_
        return self

    def predict(self, X: Matrix) -> Labels:
        winners = np.where(self._decisions(X) > 0, *self.pairs_.T)
        votes = [np.sum(winners == code, axis=1) for code in range(len(self.classes_))]
        return self.classes_[np.argmax(votes, axis=0)]

    def predict_proba(self, X: Matrix) -> Matrix:
        decisions = self._decisions(X)
        if self.calibration_ is not None:
            return self.calibration_.predict_proba(decisions)
        # A class's odds against are the sum of its pairs' odds against.
        log_odds = np.clip(MARGIN_LOG_ODDS * decisions, -100, 100)
        members = np.eye(len(self.classes_))[self.pairs_.T]
        chances = expit(-np.log(np.exp(-log_odds) @ members[0] + np.exp(log_odds) @ members[1]))
        return chances / chances.sum(axis=1, keepdims=True)

    def _decisions(self, X: Matrix) -> Matrix:
        """For each pair of classes; above 0 for the first."""
        check_is_fitted(self)
        X = validate_data(self, X, reset=False, dtype=np.float64)
        if self.kernel == "linear":
            return X @ (self.vectors_.T @ self.weights_) + self.intercepts_
        centre = self.vectors_.mean(axis=0) * (self.kernel == "rbf")  # keeps distances precise
        X, vectors = (X - centre).astype(self.precision), self.vectors_ - centre
        vectors, weights = vectors.astype(X.dtype), self.weights_.astype(X.dtype)
        gamma, rows, found = float(self.gamma_), max(BLOCK // len(vectors), 1), []
        if self.kernel == "rbf":  # so that one product gives the negative squared distances
            X = np.column_stack([2 * X, -np.square(X).sum(axis=1), np.ones(len(X), X.dtype)])
            norms = np.square(vectors).sum(axis=1)
            vectors = np.column_stack([vectors, np.ones_like(norms), -norms])
        scaled = gamma * vectors.T
        for block in np.split(X, range(rows, len(X), rows)):
            products = block @ scaled
            if self.kernel == "rbf":
                values = np.exp(products, out=products)
            elif self.kernel == "poly":
                values = np.prod([products + self.coef0] * self.degree, axis=0)
            else:
                values = np.tanh(products + self.coef0)
            found.append(values @ weights)
        return np.concatenate(found) + self.intercepts_


def _calibration(parameters: dict[str, Any], X: Matrix, y: Labels) -> LogisticRegression:
    first, second = halves(y)
    decisions = SVM(**parameters).fit(X[first], y[first])._decisions(X[second])
    return LogisticRegression(max_iter=1000).fit(decisions, y[second])
