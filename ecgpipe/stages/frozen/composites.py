"""Classifiers made of others. The members may be frozen, or still the estimators themselves."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ecgpipe.core.types import Labels, Matrix
from ecgpipe.stages.frozen.form import Chances, Classifier, Form

LEAST_CHANCE = 1e-4  # a member that is sure and wrong must not decide alone


@dataclass(eq=False)
class Sorted(Chances, kind="sorted"):
    """A model's probabilities in the order of `classes`, or those that `calibration` gives it."""

    model: Any
    calibration: Any

    def predict_proba(self, X: Matrix) -> Matrix:
        if self.calibration is not None:
            return self.calibration.predict_proba(self.evidence(X))
        order = np.argsort(getattr(self.model, "classes_", self.classes))
        return np.asarray(self.model.predict_proba(X))[:, order]

    def evidence(self, X: Matrix) -> Matrix:
        if hasattr(self.model, "decision_function"):
            return np.reshape(self.model.decision_function(X), (len(X), -1))
        return (np.asarray(self.model.predict(X))[:, None] == self.classes).astype(np.float64)


@dataclass(eq=False)
class Mean(Chances, kind="mean"):
    members: list[Any]
    weights: list[float] | None

    def predict_proba(self, X: Matrix) -> Matrix:
        return np.average([one.predict_proba(X) for one in self.members], 0, self.weights)


@dataclass(eq=False)
class Stacked(Chances, kind="stacked"):
    members: list[Any]
    final: Any

    def predict_proba(self, X: Matrix) -> Matrix:
        return self.final.predict_proba(self.evidence(X))

    def evidence(self, X: Matrix) -> Matrix:
        chances = np.zeros((len(X), len(self.members), len(self.classes)))
        for number, one in enumerate(self.members):
            chances[:, number, np.searchsorted(self.classes, one.classes_)] = one.predict_proba(X)
        return np.log(chances.reshape(len(X), -1) + LEAST_CHANCE)


@dataclass(eq=False)
class EachAgainstRest(Chances, kind="each_against_rest"):
    members: list[Any]

    def predict_proba(self, X: Matrix) -> Matrix:
        chances = np.column_stack([one.predict_proba(X)[:, -1] for one in self.members]) + 1e-12
        return chances / chances.sum(axis=1, keepdims=True)


@dataclass(eq=False)
class Cheapest(Chances, kind="cheapest"):
    """`costs` have a row for each true class."""

    model: Any
    costs: Matrix

    def predict_proba(self, X: Matrix) -> Matrix:
        return self.model.predict_proba(X)

    def decide(self, chances: Matrix) -> Labels:
        return self.classes[(chances @ self.costs).argmin(axis=1)]


@dataclass(eq=False)
class After(Form, kind="after"):
    """A model behind a scaler or a selector."""

    first: Any
    model: Any

    @property
    def classes_(self) -> Labels:
        return self.model.classes_

    def predict(self, X: Matrix) -> Labels:
        return self.model.predict(self.first.transform(X))

    def predict_proba(self, X: Matrix) -> Matrix:
        return self.model.predict_proba(self.first.transform(X))


@dataclass(eq=False)
class Gated(Classifier, kind="gated"):
    """What the `gate` gives a 1 goes to `then`, and the rest is `normal`."""

    normal: str
    gate: Any
    then: Any

    def predict(self, X: Matrix) -> Labels:
        labels = np.full(len(X), self.normal, self.classes.dtype)
        if (suspects := self.gate.predict(X) == 1).any():
            labels[suspects] = self.then.predict(X[suspects])
        return labels
