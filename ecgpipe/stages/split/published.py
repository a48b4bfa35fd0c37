"""The split into the folds that a database's authors have published."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecgpipe.core.errors import DataError
from ecgpipe.core.parameters import Count
from ecgpipe.core.types import Fold

COLUMN = "published_fold"  # of the examples; it is 0 for a data source without such folds


@dataclass(frozen=True)
class PublishedFolds:
    """Test on the published fold `test`, or on each in turn if it is None, and train on the rest.

    The folds in `leave_out` are not used at all. Any joined database without published folds is
    added to the training set. Wagner et al. (2020) recommend PTB-XL's fold 10 for testing, and
    fold 9 for validation.
    """

    test: Count | None = 10
    leave_out: list[Count] | None = None

    def __call__(self, examples: pd.DataFrame, seed: int) -> Iterator[Fold]:
        if COLUMN not in examples:
            raise DataError("These data have no published folds. Use data=ptbxl.")
        assigned = examples[COLUMN].to_numpy()
        used = ~np.isin(assigned, self.leave_out or [])
        present = np.unique(assigned[used & (assigned > 0)]).tolist()
        if self.test is not None and self.test not in present:
            raise DataError(f"No example is in fold {self.test}. The folds in use are {present}.")
        for number, fold in enumerate([self.test] if self.test else present):
            tested = assigned == fold
            yield Fold(0, number, np.flatnonzero(used & ~tested), np.flatnonzero(tested))
