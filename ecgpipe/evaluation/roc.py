"""Receiver operating characteristics."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from sklearn.metrics import auc, roc_curve

from ecgpipe.core.types import Labels, Matrix
from ecgpipe.evaluation.metrics import class_metric

POOLED = "all classes"
KEPT_RATES = np.append(0, np.geomspace(1e-5, 1, 300))  # of false positives


def roc_curves(
    truth: Labels, probabilities: Matrix, classes: Sequence[str]
) -> tuple[pd.DataFrame, dict[str, float]]:
    """Each class against the rest, and all those decisions pooled: thinned curves, exact areas."""
    members = truth[:, None] == np.array(classes)
    problems = [(POOLED, "auc", members.ravel(), probabilities.ravel())] + [
        (name, class_metric("auc", name), members[:, column], probabilities[:, column])
        for column, name in enumerate(classes)
    ]
    curves, areas = [], {}
    for name, key, positive, scores in problems:
        if positive.any() and not positive.all():
            false, true, _ = roc_curve(positive, scores)
            areas[key] = float(auc(false, true))
            rates = {"false_positive_rate": KEPT_RATES}
            rates["true_positive_rate"] = np.interp(KEPT_RATES, false, true)
            curves.append(pd.DataFrame({"curve": name} | rates).round(7))
    return pd.concat(curves) if curves else pd.DataFrame(), areas
