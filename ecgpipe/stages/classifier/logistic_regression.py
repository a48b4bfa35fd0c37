"""Logistic regression."""

from sklearn.linear_model import LogisticRegression

from ecgpipe.core.parameters import Positive, SklearnClassWeight


def logistic_regression(
    C: Positive = 1.0, class_weight: SklearnClassWeight = None
) -> LogisticRegression:
    """Return a multinomial logistic regression. A smaller `C` strengthens its L2 penalty."""
    return LogisticRegression(C=C, class_weight=class_weight, max_iter=2000)
