"""Classification by regression."""

from sklearn.linear_model import RidgeClassifier

RIDGE = 1e-8  # WEKA's, which only keeps the equations solvable


def linear_regression() -> RidgeClassifier:
    """Least squares on each class's indicator; the largest output wins (Leutheuser et al.).

    WEKA also eliminates features by Akaike's criterion. This keeps them all.
    """
    return RidgeClassifier(alpha=RIDGE, solver="svd")
