"""Folds that keep patients apart."""

from dataclasses import dataclass

import numpy as np

from ecgpipe.core.errors import DataError
from ecgpipe.core.parameters import FoldCount
from ecgpipe.core.types import Indices, Labels
from ecgpipe.stages.split.repeated import RepeatedSplit


@dataclass(frozen=True)
class PatientKFold(RepeatedSplit):
    """Give each patient to one fold, and spread each class over the folds.

    Starting with the class that the fewest patients have, its patients go in random order to the
    fold that has least of it. scikit-learn's StratifiedGroupKFold shuffles only patients who tie,
    so its repeats are near copies and would understate the spread.
    """

    folds: FoldCount = 5

    def assign(self, labels: Labels, patients: Labels, rng: np.random.Generator) -> Indices:
        names, patient_of = np.unique(patients, return_inverse=True)
        if len(names) < self.folds:
            raise DataError(
                f"{self.folds} folds need as many patients, but the examples come from "
                f"{len(names)}.\nUse fewer folds or more patients."
            )
        classes, class_of = np.unique(labels, return_inverse=True)
        counts = np.zeros((len(names), len(classes)), np.int64)
        np.add.at(counts, (patient_of, class_of), 1)

        fold_of = np.full(len(names), -1)
        filled = np.zeros((self.folds, len(classes)), np.int64)
        for column in np.argsort(np.count_nonzero(counts, axis=0), kind="stable"):
            for patient in rng.permutation(np.flatnonzero((counts[:, column] > 0) & (fold_of < 0))):
                fold_of[patient] = np.lexsort((filled.sum(axis=1), filled[:, column]))[0]
                filled[fold_of[patient]] += counts[patient]
        return fold_of[patient_of]
