"""Forward feature selection."""

from collections.abc import Callable
from typing import Any, Literal, Self

import numpy as np
from sklearn.base import BaseEstimator

from ecgpipe.core.errors import ConfigError
from ecgpipe.core.fitting import fit_with
from ecgpipe.core.parameters import Count, FoldCount
from ecgpipe.core.types import Labels, Matrix
from ecgpipe.stages.split.patient_kfold import PatientKFold
from ecgpipe.stages.split.stratified_kfold import StratifiedKFold


class ForwardSelection(BaseEstimator):
    """Add, `k` times, the feature with which the run's classifier cross-validates best.

    The criterion of Leutheuser et al. is accuracy. They propose their false negative rate, which
    is the `false_omission_rate`: the share of examples called normal that are not. Calling none
    normal counts as the worst rate, and accuracy breaks ties.
    """

    def __init__(
        self,
        k: Count = 5,
        folds: FoldCount = 5,
        by_patient: bool = True,
        criterion: Literal["accuracy", "false_omission_rate"] = "accuracy",
        random_state: int | None = None,
    ) -> None:
        self.k = k
        self.folds = folds
        self.by_patient = by_patient
        self.criterion = criterion
        self.random_state = random_state

    def fit(
        self,
        X: Matrix,
        y: Labels,
        groups: Labels | None,
        columns: list[str],
        normal: str | None,
        new_classifier: Callable[[], Any],
    ) -> Self:
        if self.k > X.shape[1]:
            raise ConfigError(f"k={self.k}, but there are only {X.shape[1]} features.")
        if self.criterion != "accuracy" and normal is None:
            raise ConfigError(f"{self.criterion} needs a normal class, which holds N.")
        if self.by_patient and groups is None:
            raise ConfigError("The sampler hides the patients. Set selector.by_patient=false.")
        patients = y if groups is None else groups
        split = (PatientKFold if self.by_patient else StratifiedKFold)(folds=self.folds)
        assigned = split.assign(y, patients, np.random.default_rng(self.random_state))
        self.chosen_: list[int] = []

        def merit(candidate: int) -> tuple[float, float]:
            tried, predicted = [*self.chosen_, candidate], np.empty_like(y)
            offers = {"columns": [columns[k] for k in tried], "normal": normal}
            for test in assigned == np.unique(assigned)[:, None]:
                model, train = new_classifier(), X[np.ix_(~test, tried)]
                fit_with(model, train, y[~test], groups=patients[~test], **offers)
                predicted[test] = model.predict(X[np.ix_(test, tried)])
            accuracy, passed = float(np.mean(predicted == y)), y[predicted == normal]
            if self.criterion == "accuracy":
                return accuracy, 0
            return np.sum(passed == normal) / max(len(passed), 1), accuracy

        for _ in range(self.k):
            self.chosen_.append(
                max((k for k in range(X.shape[1]) if k not in self.chosen_), key=merit)
            )
        self.names_ = [columns[k] for k in self.chosen_]
        return self

    def transform(self, X: Matrix) -> Matrix:
        return X[:, self.chosen_]

    def get_feature_names_out(self, input_features: object = None) -> list[str]:
        return self.names_

    def learned(self) -> dict[str, Any]:
        return {"features": self.names_}
