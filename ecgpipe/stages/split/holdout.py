"""Splits that hold out a test set, which is either a random share or a whole database."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ecgpipe.core.errors import DataError, alternatives
from ecgpipe.core.parameters import Count, OpenShare
from ecgpipe.core.types import Fold, Indices, Labels


def databases_of(examples: pd.DataFrame) -> Labels:
    """Return the name of each example's database.

    When databases are joined, a record's name begins with its database, as in `mitdb/100`.
    Otherwise every example gets the empty string.
    """
    codes, records = pd.factorize(examples["record"])
    return np.array([name.partition("/")[0] if "/" in name else "" for name in records])[codes]


def home_databases(examples: pd.DataFrame) -> Labels:
    """Return one database for all the examples of each patient.

    For a patient of several databases, this is the database with the fewest patients.
    """
    table = pd.DataFrame(
        {"patient": examples["patient"].to_numpy(), "home": databases_of(examples)}
    )
    sizes = table.groupby("home")["patient"].transform("nunique")
    smallest_first = table.assign(size=sizes).sort_values(["size", "home"])
    return table["patient"].map(smallest_first.groupby("patient")["home"].first()).to_numpy(str)


def held_out(
    units: Labels | Indices, strata: Labels, share: float, rng: np.random.Generator
) -> NDArray[np.bool_]:
    """Return a mask of the rows that belong to a random share of the units in each stratum.

    `units` gives each row's unit, such as its patient, and `strata` gives each row's stratum. At
    least one unit of a stratum is held out, but never all, so a stratum with a single unit is not
    held out.
    """
    held = np.zeros(len(units), bool)
    for stratum in np.unique(strata):
        in_stratum = strata == stratum
        names, codes = np.unique(units[in_stratum], return_inverse=True)
        count = min(max(round(share * len(names)), 1), len(names) - 1)
        held[in_stratum] = rng.permutation(len(names))[codes] < count
    return held


@dataclass(frozen=True)
class Holdout:
    """Test on a random share of the patients, or of the examples if `by_patient` is false."""

    test_share: OpenShare = 0.3
    by_patient: bool = True
    repeats: Count = 1

    def strata(self, examples: pd.DataFrame) -> Labels:
        """Return each example's stratum, from which the share is drawn. Here there is only one."""
        return np.full(len(examples), "")

    def __call__(self, examples: pd.DataFrame, seed: int) -> Iterator[Fold]:
        units = examples["patient"].to_numpy(str) if self.by_patient else np.arange(len(examples))
        for repeat in range(self.repeats):
            rng = np.random.default_rng([seed, repeat])
            test = held_out(units, self.strata(examples), self.test_share, rng)
            if not test.any():
                raise DataError(
                    "This split needs at least two patients in one database, so that one can be "
                    "held out for testing. Use more patients."
                )
            yield Fold(repeat, 0, np.flatnonzero(~test), np.flatnonzero(test))


class DatabaseHoldout(Holdout):
    """Test on a random share of each of the joined databases (Leutheuser et al.).

    The paper does not say whether it divides patients or beats.
    """

    def strata(self, examples: pd.DataFrame) -> Labels:
        """Return each example's database, so that every database gives the same share."""
        return home_databases(examples) if self.by_patient else databases_of(examples)


@dataclass(frozen=True)
class CrossDatabase:
    """Test on the database named by `test`, and train on the other joined databases.

    If `test` is None, each database is tested in turn. A patient of both the tested database and
    another is used only in the database with the fewest patients.
    """

    test: str | None = None

    def __call__(self, examples: pd.DataFrame, seed: int) -> Iterator[Fold]:
        databases = databases_of(examples)
        names = np.unique(databases).tolist()
        if len(names) < 2:
            raise DataError(
                "This split needs examples from at least two databases. "
                "Join them with +, as in data=mitdb+svdb."
            )
        if self.test is not None and self.test not in names:
            raise DataError(f"No example is from '{self.test}'.\n{alternatives(self.test, names)}")
        homes, patients = home_databases(examples), pd.factorize(examples["patient"])[0]
        for fold, name in enumerate([self.test] if self.test else names):
            tested = databases == name
            train = ~tested & (homes != name)
            test = tested & ~np.isin(patients, patients[train])
            yield Fold(0, fold, np.flatnonzero(train), np.flatnonzero(test))
