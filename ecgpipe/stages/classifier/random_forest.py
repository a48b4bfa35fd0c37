"""Random forest."""

from typing import Literal

from sklearn.ensemble import RandomForestClassifier

from ecgpipe.core.parameters import Count


def random_forest(
    trees: Count = 200,
    min_leaf: Count = 1,
    depth: Count | None = None,
    class_weight: Literal["balanced"] | None = None,
) -> RandomForestClassifier:
    """Breiman's (2001), from scikit-learn. Each split sees the root of the number of features."""
    return RandomForestClassifier(
        trees, min_samples_leaf=min_leaf, max_depth=depth, class_weight=class_weight
    )
