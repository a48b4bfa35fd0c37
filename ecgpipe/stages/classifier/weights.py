"""Weights of training examples, which compensate for class imbalance."""

import numpy as np

from ecgpipe.core.parameters import ClassWeight
from ecgpipe.core.types import Labels, Signal


def example_weights(kind: ClassWeight, labels: Labels, patients: Labels | None = None) -> Signal:
    """Return a weight for each example, scaled to a mean of 1.

    `balanced` divides by the size of the example's class, and `root` by the square root of that
    size. `root_by_patient` is like `root`, but counts the class within the example's own patient,
    so that one patient with a thousand ectopic beats does not outweigh thirty patients with a few.
    Without `patients`, it equals `root`. None gives equal weights. A mapping gives the weight of
    each class, and a class that it does not list has the weight 1.
    """
    if isinstance(kind, dict):
        given = np.array([kind.get(label, 1.0) for label in labels.tolist()])
        return given / given.mean()
    strata = np.unique(labels, return_inverse=True)[1]
    if kind == "root_by_patient" and patients is not None:
        strata = strata + (strata.max() + 1) * np.unique(patients, return_inverse=True)[1]
    weights = np.bincount(strata)[strata] ** -{None: 0.0, "balanced": 1.0}.get(kind, 0.5)
    return weights / weights.mean()
