"""Classification scores, as fractions of 1."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ecgpipe.core.beats import NO_LABEL
from ecgpipe.core.types import Labels


class Rules(NamedTuple):
    """`excused` are, for a class, the true classes that do not count against its predictivity.

    `challenge` are the classes whose mean F1 is the `challenge_f1`.
    """

    normal: str | None
    excused: Mapping[str, Collection[str]]
    challenge: Collection[str] = ()


PLAIN = Rules(None, {})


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


def score(truth: Labels, predicted: Labels, rules: Rules = PLAIN) -> dict[str, float]:
    """Overall and per-class scores of one set of predictions.

    A class that was not tested has no sensitivity, and plays no part in the balanced accuracy.
    A tested class that was never predicted has a predictivity of 0. Missed and false beats, which
    have NO_LABEL on one side, are wrong.
    """
    classes = [name for name in np.union1d(truth, predicted).tolist() if name != NO_LABEL]
    counts = confusion(truth, predicted, [*classes, NO_LABEL])
    hits, tested, called = np.diag(counts)[:-1], counts.sum(axis=1)[:-1], counts.sum(axis=0)[:-1]
    for column, name in enumerate(classes):
        excused = [row for row, other in enumerate(classes) if other in rules.excused.get(name, ())]
        called[column] -= counts[excused, column].sum()
    sensitivity = hits / np.maximum(tested, 1)
    f1 = 2 * hits / np.maximum(tested + called, 1)
    scores = {
        "accuracy": hits.sum() / counts.sum(),
        "balanced_accuracy": sensitivity.sum() / max(np.count_nonzero(tested), 1),
        "f1_macro": f1.mean(),
    }
    if (counted := np.isin(classes, list(rules.challenge))).any():
        scores["challenge_f1"] = f1[counted].mean()
    if rules.normal is not None:
        abnormal, passed = ~np.isin(truth, [rules.normal, NO_LABEL]), predicted == rules.normal
        overlooked = abnormal & (passed | (predicted == NO_LABEL))
        scores["false_omission_rate"] = np.sum(abnormal & passed) / max(passed.sum(), 1)
        scores["miss_rate"] = overlooked.sum() / max(abnormal.sum(), 1)
    for row, label in enumerate(classes):
        if tested[row]:
            scores[class_metric("sensitivity", label)] = sensitivity[row]
        scores[class_metric("ppv", label)] = hits[row] / max(called[row], 1)
        scores[class_metric("f1", label)] = f1[row]
    return {name: float(value) for name, value in scores.items()}


def score_repeats(predictions: pd.DataFrame, rules: Rules = PLAIN) -> dict[str, float]:
    """Each score's mean over the repeats, and as `std/<score>` its sample standard deviation.

    A repeat's folds are pooled before scoring, so a fold that lacks a class distorts nothing.
    """
    truth, predicted = (predictions[column].to_numpy(str) for column in ("truth", "predicted"))
    series: dict[str, list[float]] = defaultdict(list)
    for rows in predictions.groupby("repeat").indices.values():
        for name, value in score(truth[rows], predicted[rows], rules).items():
            series[name].append(value)
    means = {name: float(np.mean(values)) for name, values in series.items()}
    return means | {
        f"std/{name}": float(np.std(values, ddof=1))
        for name, values in series.items()
        if len(values) > 1
    }
