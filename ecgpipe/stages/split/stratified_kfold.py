"""Folds that ignore patients."""

from dataclasses import dataclass

import numpy as np

from ecgpipe.core.errors import DataError
from ecgpipe.core.parameters import FoldCount
from ecgpipe.core.types import Indices, Labels
from ecgpipe.stages.split.repeated import RepeatedSplit


@dataclass(frozen=True)
class StratifiedKFold(RepeatedSplit):
    """Deal each class's shuffled examples round the folds. Patients stand on both sides."""

    folds: FoldCount = 4

    def assign(self, labels: Labels, patients: Labels, rng: np.random.Generator) -> Indices:
        if len(labels) < self.folds:
            raise DataError(
                f"{self.folds} folds need as many examples, but there are {len(labels)}."
            )
        assigned = np.empty(len(labels), np.int64)
        assigned[np.lexsort((rng.random(len(labels)), labels))] = (
            np.arange(len(labels)) % self.folds
        )
        return assigned
