"""The base class of the repeated cross-validations."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecgpipe.core.parameters import Count, Positive, Share
from ecgpipe.core.types import Fold, Indices, Labels
from ecgpipe.stages.sampler.undersample import balanced_rows
from ecgpipe.stages.split.holdout import held_out, home_databases


@dataclass(frozen=True)
class RepeatedSplit(ABC):
    """A cross-validation that assigns the examples to folds anew in each of its `repeats`.

    With `balance`, `per_class` or `weights`, each repeat first draws the same number of examples
    from every class, multiplied by the class's weight. That number is `per_class`, or else as many
    as the classes allow. The other examples are neither trained nor tested on (Batista 2014).

    Before that draw, `set_aside` removes a share of each database's patients. They are the patients
    whom `split=database_holdout` tests with the same share and seed (Leutheuser et al.).
    """

    repeats: Count = 1
    balance: bool = False
    per_class: Count | None = None
    weights: dict[str, Positive] | None = None
    set_aside: Share = 0.0

    @abstractmethod
    def assign(self, labels: Labels, patients: Labels, rng: np.random.Generator) -> Indices:
        """Return, for each example, the number of the fold in which it is tested."""

    def __call__(self, examples: pd.DataFrame, seed: int) -> Iterator[Fold]:
        labels, patients = (examples[column].to_numpy(str) for column in ("label", "patient"))
        for repeat in range(self.repeats):
            rng = np.random.default_rng([seed, repeat])
            rows = np.arange(len(examples))
            if self.set_aside:
                rows = rows[~held_out(patients, home_databases(examples), self.set_aside, rng)]
            if self.balance or self.per_class or self.weights:
                rows = rows[balanced_rows(labels[rows], rng, self.per_class, self.weights)]
            assigned = self.assign(labels[rows], patients[rows], rng)
            for fold in np.unique(assigned).tolist():
                yield Fold(repeat, fold, rows[assigned != fold], rows[assigned == fold])
