"""All that learns, fitted on one training fold and then applied to its test fold."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ecgpipe.core.fitting import fit_with, importances_of, seed_estimator
from ecgpipe.core.types import Fold, Indices, Labels, Matrix
from ecgpipe.pipeline import contracts
from ecgpipe.pipeline.completion import Completion
from ecgpipe.pipeline.measured import Measured
from ecgpipe.pipeline.plan import Plan
from ecgpipe.pipeline.seeding import derived_seed, seeded
from ecgpipe.pipeline.stage import Stage
from ecgpipe.pipeline.stopwatch import Stopwatch
from ecgpipe.pipeline.workers import map_items


class Chain:
    """Sampler, scaler, selector and classifier. `choices` replace the classifier's parameters."""

    def __init__(
        self, plan: Plan, seed: int, clock: Stopwatch, choices: Mapping[str, Any], cores: int = 1
    ) -> None:
        self.plan, self.seed, self.clock, self.choices = plan, seed, clock, choices
        self.cores = cores
        self.fitted: list[tuple[Stage, Any]] = []

    def fit(
        self, features: Matrix, labels: Labels, patients: Labels | None, columns: list[str]
    ) -> "Chain":
        """An estimator is also given those of the `offers` below that its `fit` names."""
        for stage in self.plan.stages["sampler"]:
            with self._running(stage):
                sampler = self._build(stage)
                features, labels = sampler.fit_resample(features, labels)
                labels = contracts.labels(labels, len(features), self.plan.classes)
                features = contracts.matrix(features, len(labels))
                kept = getattr(sampler, "sample_indices_", None)
                patients = None if kept is None or patients is None else patients[kept]
        for group in ("scaler", "selector", "classifier"):
            for stage in self.plan.stages[group]:
                with self._running(stage):
                    estimator = self._build(
                        stage, **(self.choices if group == "classifier" else {})
                    )
                    offers = {
                        "groups": patients,
                        "columns": columns,
                        "normal": self.plan.normal_class,
                        "new_classifier": self._new_classifier,
                        "spread": self._spread,
                        "challenge_classes": self.plan.challenge_classes,
                    }
                    fit_with(estimator, features, labels, **offers)
                    if group != "classifier":
                        features = contracts.matrix(estimator.transform(features), len(labels))
                        columns = _columns_after(estimator, columns, features.shape[1])
        self.columns = columns  # those that the classifier reads
        return self

    def predict(self, features: Matrix) -> Labels:
        (classifier, model), features = self.fitted[-1], self._transformed(features)
        with self._running(classifier):
            return contracts.labels(model.predict(features), len(features), self.plan.classes)

    def probabilities(self, features: Matrix) -> Matrix | None:
        """A column for each of the task's classes, if the classifier gives them."""
        classifier, model = self.fitted[-1]
        if not hasattr(model, "predict_proba") or not hasattr(model, "classes_"):
            return None
        found = np.zeros((len(features), len(self.plan.classes)))
        with self._running(classifier):
            given = contracts.matrix(model.predict_proba(self._transformed(features)), len(found))
            found[:, [self.plan.classes.index(name) for name in model.classes_]] = given
        return found

    def _transformed(self, features: Matrix) -> Matrix:
        for stage, estimator in self.fitted[:-1]:
            if stage.group != "sampler":
                with self._running(stage):
                    features = contracts.matrix(estimator.transform(features), len(features))
        return features

    def learned(self) -> dict[str, Any]:
        """What each fitted stage offers through a `learned()` method."""
        found = {}
        for stage, estimator in self.fitted:
            if hasattr(estimator, "learned"):
                with self._running(stage):
                    found[stage.group] = estimator.learned()
        return found

    def importances(self) -> dict[str, float]:
        classifier, model = self.fitted[-1]
        with self._running(classifier):
            shares = importances_of(model)
        if shares is None or shares.shape != (len(self.columns),):
            return {}
        return dict(zip(self.columns, shares.tolist(), strict=True))

    def _new_classifier(self) -> Any:
        estimator = self.plan.one("classifier").build(**self.choices)
        seed_estimator(estimator, derived_seed(self.seed, "classifier"))
        return estimator

    def _spread(self, work: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """A map over the cores that the other folds leave free."""

        def alike_anywhere(item: Any) -> Any:
            with seeded(self.seed):
                return work(item)

        return map_items(alike_anywhere, items, "", self.cores)

    def _build(self, stage: Stage, **changes: Any) -> Any:
        estimator = stage.build(**changes)
        seed_estimator(estimator, derived_seed(self.seed, stage.group))
        self.fitted.append((stage, estimator))
        return estimator

    @contextmanager
    def _running(self, stage: Stage) -> Iterator[None]:
        with self.clock.timing(stage.group), stage.blamed():
            yield


def _columns_after(transformer: Any, columns: list[str], width: int) -> list[str]:
    try:
        return [str(name) for name in transformer.get_feature_names_out(columns)]
    except AttributeError:
        return columns if width == len(columns) else [f"x{number}" for number in range(width)]


class Tested(NamedTuple):
    predicted: Labels
    probabilities: Matrix | None
    columns: list[str]
    learned: dict[str, Any]
    importances: dict[str, float]
    seconds: dict[str, float]


@dataclass(frozen=True)
class FoldWork:
    """Called with a fold. Neither the labels nor the features of its test rows reach a `fit`."""

    plan: Plan
    examples: pd.DataFrame
    measured: Measured
    labels: Labels
    patients: Labels
    cores: int  # for each fold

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
            chain.fit(trained.copy(), labels, patients, completion.columns)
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
            predicted = chain.predict(tested)
            probabilities = chain.probabilities(tested)
            learned = ({"search": choices} if choices else {}) | completion.learned()
            learned |= chain.learned()
            importances = chain.importances()
        return Tested(
            predicted, probabilities, completion.columns, learned, importances, clock.seconds
        )
