"""Nearest neighbours."""

from sklearn.neighbors import KNeighborsClassifier

from ecgpipe.core.parameters import Count


def knn(k: Count = 1) -> KNeighborsClassifier:
    """The majority of the `k` nearest training examples, by Euclidean distance."""
    return KNeighborsClassifier(n_neighbors=k)
