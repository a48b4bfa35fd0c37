"""The three data sets of Luz and Mora Colque."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecgpipe.core.errors import ConfigError, DataError
from ecgpipe.core.parameters import Count, FoldCount, OpenShare
from ecgpipe.core.types import Fold


@dataclass(frozen=True)
class RecordPartition:
    """D1: deal whole records greedily into groups, and test each group, or only number `group`.

    For each class in `order`, the remaining record with most of it goes to the group with least.
    The task's other classes follow, rarest first. Two records of one patient may be parted.
    """

    order: list[str]
    groups: FoldCount = 3
    group: Count | None = None

    def __post_init__(self) -> None:
        if (self.group or 0) > self.groups:
            raise ConfigError(f"There is no group {self.group} among {self.groups}.")

    def __call__(self, examples: pd.DataFrame, seed: int) -> Iterator[Fold]:
        left = examples.groupby(["record", "label"]).size().unstack(fill_value=0)
        if len(left) < self.groups:
            raise DataError(
                f"{self.groups} groups need as many records, but there are {len(left)}."
            )
        filled, group_of = pd.DataFrame(0, range(self.groups), left.columns), {}
        for name in (
            name for name in [*self.order, *left.sum().sort_values().index] if name in left
        ):
            for record in (
                left[name][left[name] > 0].sort_values(ascending=False, kind="stable").index
            ):
                group_of[record] = np.lexsort((filled.sum(axis=1), filled[name]))[0]
                filled.loc[group_of[record]] += left.loc[record]
                left = left.drop(record)
        assigned = examples["record"].map(group_of).to_numpy()
        for fold in [self.group - 1] if self.group else range(self.groups):
            yield Fold(0, fold, np.flatnonzero(assigned != fold), np.flatnonzero(assigned == fold))


@dataclass(frozen=True)
class ClassShares:
    """D2 and D3: train on a random share of each class, and test on the rest.

    A class that `shares` does not name has `other_share`. With `per_record`, which is D3, every
    record gives its own part of that share; the totals stay the same.
    """

    shares: dict[str, OpenShare]
    per_record: bool
    other_share: OpenShare = 0.5
    repeats: Count = 5

    def __call__(self, examples: pd.DataFrame, seed: int) -> Iterator[Fold]:
        records = pd.factorize(examples["record"])[0] * self.per_record
        for repeat in range(self.repeats):
            rng, train = np.random.default_rng([seed, repeat]), np.zeros(len(examples), bool)
            for name, rows in examples.groupby("label").indices.items():
                shuffled = rows[np.lexsort((rng.random(len(rows)), records[rows]))]
                taken = np.rint(self.shares.get(name, self.other_share) * np.arange(len(rows) + 1))
                train[shuffled] = np.diff(taken) > 0
            yield Fold(repeat, 0, np.flatnonzero(train), np.flatnonzero(~train))
