"""All that learns, fitted on one training fold and then applied to its test fold."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ecgpipe.core.errors import EcgpipeError
from ecgpipe.core.types import Fold, Indices, Labels, Matrix
from ecgpipe.pipeline.chain import Chain
from ecgpipe.pipeline.completion import Completion
from ecgpipe.pipeline.measured import Measured
from ecgpipe.pipeline.plan import Plan
from ecgpipe.pipeline.saved.packing import Packed, pack
from ecgpipe.pipeline.seeding import derived_seed, seeded
from ecgpipe.pipeline.stopwatch import Stopwatch

CHECKED_ROWS = 500  # on which a saved chain must answer as the fitted one


class Tested(NamedTuple):
    predicted: Labels
    probabilities: Matrix | None
    columns: list[str]
    learned: dict[str, Any]
    importances: dict[str, float]
    seconds: dict[str, float]
    model: Packed | EcgpipeError | None


@dataclass(frozen=True)
class FoldWork:
    """Called with a fold. Neither the labels nor the features of its test rows reach a `fit`."""

    plan: Plan
    examples: pd.DataFrame
    measured: Measured
    labels: Labels
    patients: Labels
    cores: int  # for each fold
    saved: tuple[int, int] | None = None  # the repeat and fold whose chain is to be saved

    def __call__(self, fold: Fold) -> Tested:
        seed, clock = derived_seed(self.plan.seed, fold.repeat, fold.fold), Stopwatch()
        tables: dict[tuple[bytes, bytes], tuple[Completion, Matrix, Matrix]] = {}

        def fit(
            choices: Mapping[str, Any], train: Indices, test: Indices
        ) -> tuple[Completion, Chain, Matrix]:
            """Also the features of the test rows. A search's candidates share what is learned."""
            labels, patients = self.labels[train], self.patients[train]
            if (key := (train.tobytes(), test.tobytes())) not in tables:
                if not self.plan.learning_features:
                    tables.clear()
                completion = Completion(self.plan, seed, clock)
                trained = completion.fit_transform(self.measured.take(train), labels, patients)
                tables[key] = completion, trained, completion.transform(self.measured.take(test))
            completion, trained, tested = tables[key]
            chain = Chain(self.plan, seed, clock, choices, self.cores)
            # A stage may write to its input, which a search's next candidate needs.
            own = trained.copy() if self.plan.stages["search"] else trained
            chain.fit(own, labels, patients, completion.columns)
            return completion, chain, tested

        def trial(choices: Mapping[str, Any], train: Indices, test: Indices) -> Labels:
            _, chain, tested = fit(choices, fold.train[train], fold.train[test])
            return chain.predict(tested)

        with seeded(seed), np.errstate(all="ignore"):  # contracts name what is not finite
            choices: dict[str, Any] = {}
            for search in self.plan.stages["search"]:
                with clock.timing("search"), search.blamed("inside a training fold"):
                    inner = self.examples.iloc[fold.train].reset_index(drop=True)
                    choices = dict(search.instance(self.plan.candidates, trial, inner, seed))
            completion, chain, tested = fit(choices, fold.train, fold.test)
            predicted, probabilities = chain.answers(tested)
            learned = ({"search": choices} if choices else {}) | completion.learned()
            learned |= chain.learned()
            importances = chain.importances()
            model: Packed | EcgpipeError | None = None
            if fold[:2] == self.saved:
                try:
                    model = pack(completion, chain, self.measured.take(fold.test[:CHECKED_ROWS]))
                except EcgpipeError as error:  # the run's scores are still worth having
                    model = error
        return Tested(
            predicted, probabilities, completion.columns, learned, importances, clock.seconds, model
        )
