"""Fitting every learning stage on one training fold, and applying it to the test fold."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ecgpipe.config.plan import Plan
from ecgpipe.core.errors import EcgpipeError
from ecgpipe.core.types import Fold, Indices, Labels, Matrix
from ecgpipe.dataset.feature_table import FeatureTable
from ecgpipe.models.chain import Chain
from ecgpipe.models.fold_features import FoldFeatures
from ecgpipe.models.saved.export import ModelContent, export_model
from ecgpipe.runtime.seeding import derived_seed, seeded
from ecgpipe.runtime.stopwatch import Stopwatch


class FoldResult(NamedTuple):
    """The predictions for one fold's test examples, and what was learned in that fold.

    `model` is None unless this fold's model is to be saved. It is then the content of the model's
    files, or the error that prevented the export.
    """

    predicted: Labels
    probabilities: Matrix | None
    columns: list[str]
    learned: dict[str, Any]
    importances: dict[str, float]
    seconds: dict[str, float]
    model: ModelContent | EcgpipeError | None


@dataclass(frozen=True)
class FoldFitter:
    """A callable that fits and tests one fold.

    Neither the labels nor the features of the fold's test examples reach any `fit` method.
    """

    plan: Plan
    examples: pd.DataFrame
    table: FeatureTable
    labels: Labels
    patients: Labels
    cores: int  # the number of cores that each fold may use
    saved: tuple[int, int] | None = None  # the repeat and fold whose chain is to be saved

    def __call__(self, fold: Fold) -> FoldResult:
        seed, clock = derived_seed(self.plan.seed, fold.repeat, fold.fold), Stopwatch()
        tables: dict[tuple[bytes, bytes], tuple[FoldFeatures, Matrix, Matrix]] = {}

        def fit(
            choices: Mapping[str, Any], train: Indices, test: Indices
        ) -> tuple[FoldFeatures, Chain, Matrix]:
            """Return the fitted features, the fitted chain and the test rows' feature matrix.

            Learned features are cached by their rows, so that a search's candidates share them.
            """
            labels, patients = self.labels[train], self.patients[train]
            if (key := (train.tobytes(), test.tobytes())) not in tables:
                if not self.plan.fitted_features:
                    tables.clear()
                fold_features = FoldFeatures(self.plan, seed, clock)
                train_features = fold_features.fit_transform(
                    self.table.take(train), labels, patients
                )
                tables[key] = (
                    fold_features,
                    train_features,
                    fold_features.transform(self.table.take(test)),
                )
            fold_features, train_features, test_features = tables[key]
            chain = Chain(self.plan, seed, clock, choices, self.cores)
            # A stage may modify its input, which the next candidate of a search needs unchanged.
            chain_input = train_features.copy() if self.plan.stages["search"] else train_features
            chain.fit(chain_input, labels, patients, fold_features.columns)
            return fold_features, chain, test_features

        def trial(choices: Mapping[str, Any], train: Indices, test: Indices) -> Labels:
            _, chain, test_features = fit(choices, fold.train[train], fold.train[test])
            return chain.predict(test_features)

        # NumPy's warnings add nothing, because each stage's output is checked for finite values.
        with seeded(seed), np.errstate(all="ignore"):
            choices: dict[str, Any] = {}
            for search in self.plan.stages["search"]:
                with clock.timing("search"), search.naming_errors("inside a training fold"):
                    train_examples = self.examples.iloc[fold.train].reset_index(drop=True)
                    choices = dict(
                        search.instance(self.plan.candidates, trial, train_examples, seed)
                    )
            fold_features, chain, test_features = fit(choices, fold.train, fold.test)
            predicted, probabilities = chain.predict_with_probabilities(test_features)
            learned = ({"search": choices} if choices else {}) | fold_features.learned()
            learned |= chain.learned()
            importances = chain.importances()
            model: ModelContent | EcgpipeError | None = None
            if fold[:2] == self.saved:
                try:
                    rows = np.union1d(fold.train, fold.test) if fold.repeat < 0 else fold.test
                    model = export_model(fold_features, chain, self.table, rows)
                except EcgpipeError as error:  # the run's scores are still worth having
                    model = error
        return FoldResult(
            predicted,
            probabilities,
            fold_features.columns,
            learned,
            importances,
            clock.seconds,
            model,
        )
