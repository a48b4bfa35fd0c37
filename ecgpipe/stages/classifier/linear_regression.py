"""Classification by regression."""

from sklearn.linear_model import RidgeClassifier

from ecgpipe.core.parameters import Positive

WELL_POSED = 1e-3  # a ridge from which on the quicker solver is safe


def linear_regression(ridge: Positive = 1e-8) -> RidgeClassifier:
    """Least squares on each class's indicator; the largest output wins (Leutheuser et al.).

    The default `ridge` is WEKA's, which only keeps the equations solvable. WEKA also eliminates
    features by Akaike's criterion. This keeps them all.
    """
    return RidgeClassifier(alpha=ridge, solver="svd" if ridge < WELL_POSED else "cholesky")
