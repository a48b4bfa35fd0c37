"""How much each training example weighs."""

from typing import Literal

import numpy as np

from ecgpipe.core.types import Labels, Signal

ClassWeight = Literal["balanced", "root", "root_by_patient"] | None


def example_weights(kind: ClassWeight, labels: Labels, patients: Labels | None = None) -> Signal:
    """With a mean of 1. `balanced` divides by the class's size, and `root` by the root of it.

    `root_by_patient` takes the size within the example's patient, so that one patient with a
    thousand ectopic beats does not outweigh thirty patients with a few.
    """
    cells = np.unique(labels, return_inverse=True)[1]
    if kind == "root_by_patient" and patients is not None:
        cells = cells + (cells.max() + 1) * np.unique(patients, return_inverse=True)[1]
    weights = np.bincount(cells)[cells] ** -{None: 0.0, "balanced": 1.0}.get(kind, 0.5)
    return weights / weights.mean()
