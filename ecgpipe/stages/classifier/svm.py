"""Support vector machine."""

from typing import Any, ClassVar, Literal, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import LogisticRegression
from sklearn.svm import SVC
from sklearn.utils.validation import check_is_fitted, validate_data

from ecgpipe.core.fitting import weights_of_present
from ecgpipe.core.parameters import Count, Positive, SklearnClassWeight
from ecgpipe.core.types import Labels, Matrix
from ecgpipe.stages.classifier.probabilities import stratified_halves
from ecgpipe.stages.exported.kernels import KernelSums, Pairwise, class_pairs

KERNEL_CACHE_MB = 900


class SVM(ClassifierMixin, BaseEstimator):
    """A support vector machine with a binary classifier for each pair of classes.

    LIBSVM trains it. Prediction uses matrix products, which give the same labels as LIBSVM many
    times faster.

    By default the probabilities are only good for ranking examples, because every pair's decision
    value goes through the same fixed sigmoid. With `calibrated`, a logistic regression on the
    decision values replaces the sigmoid. To train the regression, a second SVM is fitted on one
    half of the training examples and applied to the other half.
    """

    single_precision: ClassVar[bool] = False  # whether prediction uses float32

    def __init__(
        self,
        C: Positive = 10.0,
        gamma: Positive | Literal["scale", "auto"] = "scale",
        kernel: Literal["rbf", "linear", "poly", "sigmoid"] = "rbf",
        class_weight: SklearnClassWeight = None,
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
        named_gammas = {"auto": 1 / X.shape[1], "scale": 1 / (X.shape[1] * X.var() or 1)}
        self.gamma_ = named_gammas[self.gamma] if isinstance(self.gamma, str) else self.gamma
        parameters = self.get_params() | {"gamma": self.gamma_}
        if isinstance(self.class_weight, dict):
            parameters["class_weight"] = weights_of_present(self.class_weight, y)
        self.calibration_ = _calibration(parameters, X, y) if parameters.pop("calibrated") else None
        model = SVC(**parameters, cache_size=KERNEL_CACHE_MB).fit(X, y)
        self.classes_ = model.classes_
        vector_class = np.repeat(np.arange(len(self.classes_)), model.n_support_)[:, None]
        (first, second), dual = class_pairs(len(self.classes_)).T, model.dual_coef_.T
        in_first, in_second = vector_class == first, vector_class == second
        weights = dual[:, second - 1] * in_first + dual[:, first] * in_second
        # With only two classes, scikit-learn reverses the sign of LIBSVM's coefficients.
        sign = -1 if len(self.classes_) == 2 else 1
        self.decisions_ = KernelSums(
            model.support_vectors_,
            sign * weights,
            sign * model.intercept_,
            self.kernel,
            float(self.gamma_),
            self.degree,
            self.coef0,
            self.single_precision,
        )
        return self

    def export(self) -> Pairwise:
        """Return the support vectors, their weights and any calibration as an exported model."""
        return Pairwise(self.classes_, self.decisions_, self.calibration_)

    def predict(self, X: Matrix) -> Labels:
        X = self._checked(X)
        return self.export().predict(X)

    def predict_proba(self, X: Matrix) -> Matrix:
        X = self._checked(X)
        return self.export().predict_proba(X)

    def _checked(self, X: Matrix) -> Matrix:
        check_is_fitted(self)
        return validate_data(self, X, reset=False, dtype=np.float64)


def _calibration(parameters: dict[str, Any], X: Matrix, y: Labels) -> Any:
    """Fit a logistic regression to an SVM's decision values on examples it was not fitted on."""
    first, second = stratified_halves(y)
    decisions = SVM(**parameters).fit(X[first], y[first]).decisions_(X[second])
    return LogisticRegression(max_iter=1000).fit(decisions, y[second])
