"""Logistic regression."""

from typing import Literal

from sklearn.linear_model import LogisticRegression

from ecgpipe.core.parameters import Positive


def logistic_regression(
    C: Positive = 1.0, class_weight: Literal["balanced"] | None = None
) -> LogisticRegression:
    """Multinomial, with an L2 penalty that a smaller `C` makes stronger."""
    return LogisticRegression(C=C, class_weight=class_weight, max_iter=2000)
