"""Naive Bayes."""

from sklearn.naive_bayes import GaussianNB


def naive_bayes() -> GaussianNB:
    """Within a class, each feature is an independent Gaussian."""
    return GaussianNB()
