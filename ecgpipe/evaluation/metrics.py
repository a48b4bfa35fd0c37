"""Classification metrics, as fractions between 0 and 1."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ecgpipe.core.beats import NO_LABEL, NSV
from ecgpipe.core.types import Labels, Signal


class ScoringRules(NamedTuple):
    """The task-specific rules for computing metrics.

    Attributes
    ----------
    normal
        The normal class. If it is given, `false_omission_rate` and `miss_rate` are computed.
    excused
        For a class, the true classes whose examples do not count as its false positives. They
        therefore do not lower its positive predictivity or its F1.
    challenge
        The classes whose mean F1 is reported as `challenge_f1`.
    nsv
        Whether the mean F1 of the classes N, S and V is reported as `f1_nsv`.
    """

    normal: str | None
    excused: Mapping[str, Collection[str]]
    challenge: Collection[str] = ()
    nsv: bool = False


PLAIN = ScoringRules(None, {})


class HitRates(NamedTuple):
    """Sensitivity, positive predictivity and F1. A rate whose denominator is zero is NaN."""

    sensitivity: NDArray[np.float64]
    ppv: NDArray[np.float64]
    f1: NDArray[np.float64]


RATES = HitRates._fields  # the names of these rates in metrics and tables


def hit_rates(hits: NDArray[Any], true: NDArray[Any], predicted: NDArray[Any]) -> HitRates:
    """Return the rates, given the counts of true positives, true cases and predicted cases."""
    with np.errstate(invalid="ignore"):
        return HitRates(hits / true, hits / predicted, 2 * hits / (true + predicted))


def class_metric(metric: str, label: str) -> str:
    """Return the name of a per-class metric, such as "f1/V".

    Characters that MLflow does not allow are spelled out, so the class ~ gives "f1/tilde".
    """

    def spell(sign: re.Match[str]) -> str:
        return unicodedata.name(sign[0], "_").lower().replace(" ", "_")

    return metric + "/" + re.sub(r"[^\w -]", spell, label)


def confusion(truth: Labels, predicted: Labels, classes: Sequence[str]) -> NDArray[np.int64]:
    """Return the confusion matrix, with true classes as rows and predicted classes as columns."""
    index, size = pd.Index(classes), len(classes)
    cells = index.get_indexer(truth) * size + index.get_indexer(predicted)
    return np.bincount(cells, minlength=size * size).reshape(size, size)


def classes_in(truth: Labels, predicted: Labels) -> list[str]:
    """Return the sorted classes that occur in either array, without NO_LABEL."""
    return [name for name in np.union1d(truth, predicted).tolist() if name != NO_LABEL]


def score(truth: Labels, predicted: Labels, rules: ScoringRules = PLAIN) -> dict[str, float]:
    """Return the overall and per-class metrics of one set of predictions.

    A class without test examples has no sensitivity, and is left out of the balanced accuracy. A
    tested class that was never predicted has a positive predictivity of 0. Missed and false beats,
    which have NO_LABEL on one side, count as errors.
    """
    classes = classes_in(truth, predicted)
    scores = scores_of(confusion(truth, predicted, [*classes, NO_LABEL])[None], classes, rules)
    return {name: float(value[0]) for name, value in scores.items() if np.isfinite(value[0])}


def scores_of(counts: NDArray[Any], classes: list[str], rules: ScoringRules) -> dict[str, Signal]:
    """Return each metric as an array, with a value for each of a stack of confusion matrices.

    The rows and columns of each matrix are `classes` and then NO_LABEL. A metric is NaN for a
    matrix that lacks the classes that it needs.
    """
    hits = np.diagonal(counts, axis1=1, axis2=2)[:, :-1]
    tested, predicted = counts.sum(axis=2)[:, :-1], counts.sum(axis=1)[:, :-1]
    seen = tested + predicted > 0
    for column, name in enumerate(classes):
        excused = [row for row, other in enumerate(classes) if other in rules.excused.get(name, ())]
        predicted[:, column] -= counts[:, excused, column].sum(axis=1)
    sensitivity, ppv, f1 = np.nan_to_num(hit_rates(hits, tested, predicted))
    scores = {
        "accuracy": _share(hits.sum(axis=1), counts.sum(axis=(1, 2))),
        "balanced_accuracy": _share(sensitivity.sum(axis=1), (tested > 0).sum(axis=1)),
        "f1_macro": _share(f1.sum(axis=1), seen.sum(axis=1)),
    }
    for name, averaged in (("challenge_f1", rules.challenge), ("f1_nsv", NSV * rules.nsv)):
        if (counted := np.isin(classes, list(averaged))).any():
            defined = seen[:, counted].sum(axis=1)
            scores[name] = np.where(defined, _share(f1[:, counted].sum(axis=1), defined), np.nan)
    if rules.normal is not None:
        normal = np.array([*classes, NO_LABEL]) == rules.normal
        abnormal = counts[:, :-1][:, ~normal[:-1]].sum(axis=1)  # by predicted class
        called_normal = abnormal[:, normal].sum(axis=1)
        # The false omission rate is the share of normal predictions that are truly abnormal. The
        # miss rate is the share of abnormal examples that are predicted normal or not detected.
        scores["false_omission_rate"] = _share(called_normal, counts[:, :, normal].sum(axis=(1, 2)))
        scores["miss_rate"] = _share(called_normal + abnormal[:, -1], abnormal.sum(axis=1))
    for name, values, defined in (
        ("sensitivity", sensitivity, tested > 0),
        ("ppv", ppv, seen),
        ("f1", f1, seen),
    ):
        for column, label in enumerate(classes):
            scores[class_metric(name, label)] = np.where(
                defined[:, column], values[:, column], np.nan
            )
    return scores


def _share(part: NDArray[Any], whole: NDArray[Any]) -> NDArray[np.float64]:
    """Return part / whole for counts, and 0 where both are zero."""
    return part / np.maximum(whole, 1)


def score_repeats(predictions: pd.DataFrame, rules: ScoringRules = PLAIN) -> dict[str, float]:
    """Return each metric's mean over the repeats, and its standard deviation as `std/<metric>`.

    The standard deviation is the sample one, and needs at least two repeats. The folds of a repeat
    are pooled before scoring, so a fold that lacks a class does not distort the result.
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
