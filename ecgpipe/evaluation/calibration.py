"""How well class probabilities match what happens."""

from collections.abc import Sequence

import numpy as np

from ecgpipe.core.types import Labels, Matrix

BINS = 10


def calibration(truth: Labels, probabilities: Matrix, classes: Sequence[str]) -> dict[str, float]:
    """Brier's score, summed over the classes, and the expected error of the top probability."""
    happened = truth[:, None] == np.array(classes)
    confidence = probabilities.max(axis=1)
    right = happened[np.arange(len(truth)), probabilities.argmax(axis=1)]
    bins = np.clip(confidence * BINS, 0, BINS - 1).astype(np.int64)
    return {
        "brier": float(np.sum((probabilities - happened) ** 2) / len(truth)),
        "calibration_error": float(
            np.abs(np.bincount(bins, confidence - right)).sum() / len(truth)
        ),
    }
