"""Exhaustive parameter search."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from ecgpipe.core.errors import DataError
from ecgpipe.core.parameters import FoldCount
from ecgpipe.core.protocols import Trial
from ecgpipe.evaluation.metrics import score
from ecgpipe.stages.split.patient_kfold import PatientKFold
from ecgpipe.stages.split.stratified_kfold import StratifiedKFold


@dataclass(frozen=True)
class GridSearch:
    """A search that cross-validates every candidate inside the training fold.

    The candidates are all combinations of the values in `space` or, if that is None, in the
    `_search_` entry of the classifier's config. A key of `space` names a parameter of the
    classifier, or of another stage as in `selector.k`. The candidate with the best `metric` is
    chosen, and the earliest one wins a tie.
    """

    space: dict[str, Any] | None = None
    folds: FoldCount = 3
    by_patient: bool = True
    metric: Literal["balanced_accuracy", "accuracy", "f1_macro"] = "balanced_accuracy"

    def __call__(
        self,
        candidates: Sequence[Mapping[str, Any]],
        trial: Trial,
        examples: pd.DataFrame,
        seed: int,
    ) -> Mapping[str, Any]:
        labels = examples["label"].to_numpy(str)
        split = (PatientKFold if self.by_patient else StratifiedKFold)(folds=self.folds)
        folds = [fold for fold in split(examples, seed) if len(set(labels[fold.train])) > 1]
        if not folds:
            raise DataError("No inner fold has two classes to train on. Use more patients.")
        truth = np.concatenate([labels[fold.test] for fold in folds])

        def candidate_score(candidate: Mapping[str, Any]) -> float:
            predicted = np.concatenate([trial(candidate, fold.train, fold.test) for fold in folds])
            return score(truth, predicted)[self.metric]

        return max(candidates, key=candidate_score)
