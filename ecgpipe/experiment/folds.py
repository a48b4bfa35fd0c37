"""Dividing the examples into folds, and warning of classes that the folds cannot score."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ecgpipe.config.plan import Plan
from ecgpipe.core.beats import NO_LABEL
from ecgpipe.core.errors import ConfigError, DataError
from ecgpipe.core.types import Fold, Indices
from ecgpipe.dataset import validation
from ecgpipe.runtime.seeding import seeded

EXAMPLE_COLUMNS = ["record", "patient", "start", "stop", "label"]


def is_example(rows: pd.DataFrame) -> NDArray[np.bool_]:
    """Return a mask of the rows that a split divides: those that are scored and have a label.

    Missed beats are included, so that the folds hardly depend on the detector.
    """
    return (rows["scored"] & (rows["label"] != NO_LABEL)).to_numpy()


def make_folds(plan: Plan, examples: pd.DataFrame) -> list[Fold]:
    """Return the split's folds. Raise `DataError` if a fold has only one class to train on."""
    labels, split = examples["label"].to_numpy(str), plan.one("split")
    if len(present := set(labels.tolist())) < 2:
        absent = ", ".join(name for name in plan.classes if name not in present)
        raise DataError(
            f"{plan.one('task')} finds no example of {absent} in data={plan.choice('data')}.\n"
            "It needs two classes. Use other records, or shorter examples."
        )
    with split.naming_errors(), seeded(plan.seed):
        folds = validation.folds(split.instance(examples.copy(), plan.seed), len(examples))
    for fold in folds:
        if len(trained := set(labels[fold.train].tolist())) < 2:
            lacking = "; ".join(
                _class_with_patients(examples, name) for name in sorted(present - trained)
            )
            raise DataError(
                f"{split} leaves a fold with one class to train on. These cannot be both trained "
                f"and tested: {lacking}.\nUse more patients, or another split."
            )
    return folds


def extend_to_all_rows(plan: Plan, rows: pd.DataFrame, folds: list[Fold]) -> list[Fold]:
    """Convert folds that index the examples into folds that index all rows.

    A row that is not an example, such as a false beat, is tested in the same fold as the nearest
    example of its record. Missed beats are removed from the training rows.
    """
    examples, found = np.flatnonzero(is_example(rows)), rows["found"].to_numpy()
    other_rows = np.flatnonzero(
        ~is_example(rows) & (rows["scored"].to_numpy() | bool(plan.episode_rules))
    )
    nearest = _nearest_example(rows.iloc[other_rows], rows.iloc[examples])
    extended = []
    for fold in folds:
        train, test = examples[fold.train], examples[fold.test]
        if not found[train].any():
            raise DataError(
                f"{plan.one('detector')} finds none of fold {fold.fold}'s training beats."
            )
        if len(other_rows):
            test = np.union1d(test, other_rows[np.isin(nearest, fold.test)])
        extended.append(fold._replace(train=train[found[train]], test=test))
    if plan.episode_rules:
        _check_whole_records(plan, rows, extended)
    return extended


def saved_fold(folds: list[Fold]) -> Fold:
    """Return the fold whose model is saved.

    If the first repeat has one fold, as a hold-out has, this is that fold. Otherwise it is an extra
    fold that trains on every row that any fold of the first repeat trains on.
    """
    first_repeat = [fold for fold in folds if fold.repeat == folds[0].repeat]
    if len(first_repeat) == 1:
        return folds[0]
    train = np.unique(np.concatenate([fold.train for fold in first_repeat]))
    return Fold(-1, 0, train, train[:1])  # its test row is never scored


def _nearest_example(rows: pd.DataFrame, examples: pd.DataFrame) -> Indices:
    """Return the index of the nearest example in each row's record, or -1 if there is none."""
    nearest = np.full(len(rows), -1)
    candidates = examples.groupby("record").indices if len(rows) else {}
    for record, record_rows in rows.groupby("record").indices.items():
        if record in candidates:
            starts = examples["start"].to_numpy()[candidates[record]]
            closest = np.searchsorted(
                (starts[:-1] + starts[1:]) / 2, rows["start"].to_numpy()[record_rows]
            )
            nearest[record_rows] = candidates[record][closest]
    return nearest


def _check_whole_records(plan: Plan, rows: pd.DataFrame, folds: list[Fold]) -> None:
    """Refuse a split that tests only a part of a record, since episode rules need every beat."""
    for repeat in {fold.repeat for fold in folds}:
        tested = np.zeros(len(rows), bool)
        tested[np.concatenate([fold.test for fold in folds if fold.repeat == repeat])] = True
        shares = rows.assign(tested=tested).groupby("record")["tested"].mean()
        if len(partial := shares[(shares > 0) & (shares < 1)]):
            raise ConfigError(
                f"{plan.episode_rules[0]} reads every beat of a record, but "
                f"{plan.one('split')} tests {partial.min():.0%} of record {partial.idxmin()}.\n"
                "Choose a split that tests whole records, such as patient_kfold, and balance with "
                "sampler=undersample."
            )


def class_warnings(plan: Plan, examples: pd.DataFrame, folds: list[Fold]) -> list[str]:
    """Return a warning for each class that has no examples, or is not both trained and tested."""
    codes = pd.Index(plan.classes).get_indexer(examples["label"])
    trained, tested = (
        np.array([np.bincount(codes[rows], minlength=len(plan.classes)) > 0 for rows in side])
        for side in ([fold.train for fold in folds], [fold.test for fold in folds])
    )
    warnings = []
    for code, name in enumerate(plan.classes):
        untrained_folds = np.count_nonzero(tested[:, code] & ~trained[:, code])
        if code not in codes:
            warnings.append(f"The class {name} has no examples, and is left out of the scores.")
        elif not (tested[:, code] & trained[:, code]).any():
            warnings.append(
                f"The class {_class_with_patients(examples, name)} cannot be both trained and "
                "tested."
            )
        elif untrained_folds:
            warnings.append(
                f"The class {_class_with_patients(examples, name)} is tested but not trained on in "
                f"{untrained_folds} of {len(folds)} folds."
            )
    return warnings


def shared_patients(examples: pd.DataFrame, folds: list[Fold]) -> int:
    """Return how many patients have both training and test examples in the same fold."""
    codes, names = pd.factorize(examples["patient"])
    shared = np.zeros(len(names), bool)
    for fold in folds:
        shared[np.intersect1d(codes[fold.train], codes[fold.test])] = True
    return int(shared.sum())


def _class_with_patients(examples: pd.DataFrame, name: str) -> str:
    """Return a class name with its patients, as in "AF (5 patients)"."""
    patients = examples["patient"][examples["label"] == name].unique()
    return (
        f"{name} (patient {patients[0]} only)"
        if len(patients) == 1
        else f"{name} ({len(patients)} patients)"
    )
