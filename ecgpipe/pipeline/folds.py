"""Dividing the examples into folds, and saying what those folds cannot show."""

import numpy as np
import pandas as pd

from ecgpipe.core.errors import DataError
from ecgpipe.core.types import Fold
from ecgpipe.pipeline import contracts
from ecgpipe.pipeline.plan import Plan
from ecgpipe.pipeline.seeding import seeded


def divide(plan: Plan, examples: pd.DataFrame) -> list[Fold]:
    """The split's folds, or an error if some fold would have one class to learn from."""
    labels, split = examples["label"].to_numpy(str), plan.one("split")
    if len(present := set(labels.tolist())) < 2:
        absent = ", ".join(name for name in plan.classes if name not in present)
        raise DataError(
            f"{plan.one('task')} finds no example of {absent} in data={plan.choice('data')}.\n"
            "It needs two classes. Use other records, or shorter examples."
        )
    with split.blamed(), seeded(plan.seed):
        folds = contracts.folds(split.instance(examples.copy(), plan.seed), len(examples))
    for fold in folds:
        if len(trained := set(labels[fold.train].tolist())) < 2:
            lacking = "; ".join(_extent(examples, name) for name in sorted(present - trained))
            raise DataError(
                f"{split} leaves a fold with one class to train on. These cannot be both trained "
                f"and tested: {lacking}.\nUse more patients, or another split."
            )
    return folds


def class_warnings(plan: Plan, examples: pd.DataFrame, folds: list[Fold]) -> list[str]:
    codes = pd.Index(plan.classes).get_indexer(examples["label"])
    trained, tested = (
        np.array([np.bincount(codes[rows], minlength=len(plan.classes)) > 0 for rows in side])
        for side in ([fold.train for fold in folds], [fold.test for fold in folds])
    )
    warnings = []
    for code, name in enumerate(plan.classes):
        blind = np.count_nonzero(tested[:, code] & ~trained[:, code])
        if code not in codes:
            warnings.append(f"The class {name} has no examples, and is left out of the scores.")
        elif not (tested[:, code] & trained[:, code]).any():
            warnings.append(
                f"The class {_extent(examples, name)} cannot be both trained and tested."
            )
        elif blind:
            warnings.append(
                f"The class {_extent(examples, name)} is tested untrained in {blind} of "
                f"{len(folds)} folds."
            )
    return warnings


def shared_patients(examples: pd.DataFrame, folds: list[Fold]) -> int:
    """How many patients stand on both sides of some fold."""
    codes, names = pd.factorize(examples["patient"])
    shared = np.zeros(len(names), bool)
    for fold in folds:
        shared[np.intersect1d(codes[fold.train], codes[fold.test])] = True
    return int(shared.sum())


def _extent(examples: pd.DataFrame, name: str) -> str:
    patients = examples["patient"][examples["label"] == name].unique()
    return (
        f"{name} (patient {patients[0]} only)"
        if len(patients) == 1
        else f"{name} ({len(patients)} patients)"
    )
