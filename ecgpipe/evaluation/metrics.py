"""Classification scores, as fractions of 1."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ecgpipe.core.types import Labels


def class_metric(metric: str, label: str) -> str:
    """The key of a class's metric. Signs that MLflow refuses are spelled out: ~ becomes tilde."""

    def spell(sign: re.Match[str]) -> str:
        return unicodedata.name(sign[0], "_").lower().replace(" ", "_")

    return metric + "/" + re.sub(r"[^\w -]", spell, label)


def confusion(truth: Labels, predicted: Labels, classes: Sequence[str]) -> NDArray[np.int64]:
    """Counts with the true class by row and the predicted one by column."""
    index, size = pd.Index(classes), len(classes)
    cells = index.get_indexer(truth) * size + index.get_indexer(predicted)
    return np.bincount(cells, minlength=size * size).reshape(size, size)


def score(truth: Labels, predicted: Labels) -> dict[str, float]:
    """Overall and per-class scores of one set of predictions.

    A class that was not tested has no sensitivity, and plays no part in the balanced accuracy.
    A tested class that was never predicted has a predictivity of 0.
    """
    classes = np.union1d(truth, predicted).tolist()
    counts = confusion(truth, predicted, classes)
    hits, tested, called = np.diag(counts), counts.sum(axis=1), counts.sum(axis=0)
    sensitivity = hits / np.maximum(tested, 1)
    f1 = 2 * hits / (tested + called)
    scores = {
        "accuracy": hits.sum() / tested.sum(),
        "balanced_accuracy": sensitivity[tested > 0].mean(),
        "f1_macro": f1.mean(),
    }
    for row, label in enumerate(classes):
        if tested[row]:
            scores[class_metric("sensitivity", label)] = sensitivity[row]
        scores[class_metric("ppv", label)] = hits[row] / max(called[row], 1)
        scores[class_metric("f1", label)] = f1[row]
    return {name: float(value) for name, value in scores.items()}


def score_repeats(predictions: pd.DataFrame) -> dict[str, float]:
    """Each score's mean over the repeats, and as `std/<score>` its sample standard deviation.

    A repeat's folds are pooled before scoring, so a fold that lacks a class distorts nothing.
    """
    truth, predicted = (predictions[column].to_numpy(str) for column in ("truth", "predicted"))
    series: dict[str, list[float]] = defaultdict(list)
    for rows in predictions.groupby("repeat").indices.values():
        for name, value in score(truth[rows], predicted[rows]).items():
            series[name].append(value)
    means = {name: float(np.mean(values)) for name, values in series.items()}
    return means | {
        f"std/{name}": float(np.std(values, ddof=1))
        for name, values in series.items()
        if len(values) > 1
    }
