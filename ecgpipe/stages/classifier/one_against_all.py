"""A multi-class classifier built from binary classifiers."""

from copy import deepcopy
from typing import Any, ClassVar, Self

import numpy as np

from ecgpipe.core.errors import ConfigError
from ecgpipe.core.types import Labels, Matrix
from ecgpipe.stages.classifier.probabilistic import ExportingClassifier
from ecgpipe.stages.classifier.probabilities import Probabilities
from ecgpipe.stages.exported.composites import EachAgainstRest


class OneAgainstAll(ExportingClassifier):
    """A classifier that fits a copy of `each` for every class, against all other classes.

    The probabilities that the copies give to their own classes are scaled to sum to 1.
    """

    members: ClassVar[dict[str, str]] = {"each": "classifier"}

    def __init__(self, each: Any) -> None:
        if isinstance(getattr(each, "class_weight", None), dict):
            raise ConfigError(
                "The copies of `each` see only one class and the rest, so its class_weight cannot "
                "name classes. Use class_weight: balanced."
            )
        self.each = each

    def fit(self, X: Matrix, y: Labels, normal: str | None = None, **offers: Any) -> Self:
        self.classes_ = np.unique(y)
        self.models_ = [
            Probabilities(deepcopy(self.each)).fit(
                X,
                np.where(y == name, "this", "rest"),
                normal="this" if name == normal else "rest",
                **offers,
            )
            for name in self.classes_
        ]
        return self

    def export(self) -> EachAgainstRest:
        """Return an exported model of the binary classifiers."""
        return EachAgainstRest(self.classes_, self.models_)
