"""Random forest."""

from sklearn.ensemble import RandomForestClassifier

from ecgpipe.core.parameters import Count, SklearnClassWeight


def random_forest(
    trees: Count = 200,
    min_leaf: Count = 1,
    depth: Count | None = None,
    class_weight: SklearnClassWeight = None,
) -> RandomForestClassifier:
    """Return scikit-learn's random forest (Breiman 2001).

    The number of features that each split considers is the square root of their total.
    """
    return RandomForestClassifier(
        trees, min_samples_leaf=min_leaf, max_depth=depth, class_weight=class_weight
    )
