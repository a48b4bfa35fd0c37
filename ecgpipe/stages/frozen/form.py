"""What the forms have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ecgpipe.core.types import Labels, Matrix


class Form:
    kinds: ClassVar[dict[str, type["Form"]]] = {}
    kind: ClassVar[str]

    def __init_subclass__(cls, kind: str = "") -> None:
        if kind:
            cls.kind, Form.kinds[kind] = kind, cls


@dataclass(eq=False)
class Classifier(Form):
    classes: Labels

    @property
    def classes_(self) -> Labels:
        return self.classes


class Chances(Classifier, ABC):
    """It answers with its likeliest class."""

    @abstractmethod
    def predict_proba(self, X: Matrix) -> Matrix: ...

    def predict(self, X: Matrix) -> Labels:
        return self.decide(self.predict_proba(X))

    def decide(self, chances: Matrix) -> Labels:
        return self.classes[chances.argmax(axis=1)]


def softmax(logits: Any) -> Matrix:
    odds = np.exp(logits - logits.max(axis=1, keepdims=True), dtype=np.float64)
    return odds / odds.sum(axis=1, keepdims=True)
