"""Test sets that are held out: at random, or a whole database."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ecgpipe.core.errors import DataError, alternatives
from ecgpipe.core.parameters import Count, OpenShare
from ecgpipe.core.types import Fold, Indices, Labels


def databases_of(examples: pd.DataFrame) -> Labels:
    """In joined data a record's name begins with its set's. Otherwise all are of one."""
    codes, records = pd.factorize(examples["record"])
    return np.array([name.partition("/")[0] if "/" in name else "" for name in records])[codes]


def held_out(
    units: Labels | Indices, strata: Labels, share: float, rng: np.random.Generator
) -> NDArray[np.bool_]:
    """A random share of each stratum's units: of two or more, at least one and never all."""
    held = np.zeros(len(units), bool)
    for stratum in np.unique(strata):
        own = strata == stratum
        names, codes = np.unique(units[own], return_inverse=True)
        count = min(max(round(share * len(names)), 1), len(names) - 1)
        held[own] = rng.permutation(len(names))[codes] < count
    return held


@dataclass(frozen=True)
class Holdout:
    """Test on a random share of the patients or, without `by_patient`, of the examples."""

    test_share: OpenShare = 0.3
    by_patient: bool = True
    repeats: Count = 1

    def strata(self, examples: pd.DataFrame) -> Labels:
        return np.full(len(examples), "")

    def __call__(self, examples: pd.DataFrame, seed: int) -> Iterator[Fold]:
        units = examples["patient"].to_numpy(str) if self.by_patient else np.arange(len(examples))
        for repeat in range(self.repeats):
            rng = np.random.default_rng([seed, repeat])
            test = held_out(units, self.strata(examples), self.test_share, rng)
            if not test.any():
                raise DataError("It needs two patients in one database, to keep one for testing.")
            yield Fold(repeat, 0, np.flatnonzero(~test), np.flatnonzero(test))


class DatabaseHoldout(Holdout):
    """Test on a random share of each of the joined databases (Leutheuser et al.).

    The paper does not say whether it divides patients or beats.
    """

    def strata(self, examples: pd.DataFrame) -> Labels:
        return databases_of(examples)


@dataclass(frozen=True)
class CrossDatabase:
    """Test on the joined database `test` and train on the others; None tests each in turn."""

    test: str | None = None

    def __call__(self, examples: pd.DataFrame, seed: int) -> Iterator[Fold]:
        databases = databases_of(examples)
        names = np.unique(databases).tolist()
        if len(names) < 2:
            raise DataError("It needs examples from two databases, as in data=mitdb+svdb.")
        if self.test is not None and self.test not in names:
            raise DataError(f"No example is from '{self.test}'.\n{alternatives(self.test, names)}")
        for fold, name in enumerate([self.test] if self.test else names):
            yield Fold(
                0, fold, np.flatnonzero(databases != name), np.flatnonzero(databases == name)
            )
