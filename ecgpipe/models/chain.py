"""The chain of estimators that is fitted on one training fold, from sampler to classifier."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from ecgpipe.config.plan import Plan
from ecgpipe.config.search_space import with_candidate
from ecgpipe.config.stage import Stage
from ecgpipe.core.abilities import (
    DecidesFromProbabilities,
    HasClasses,
    KeepsSampleIndices,
    NamesFeatures,
    PredictsProbabilities,
    ReportsDiagnostics,
    supports,
)
from ecgpipe.core.fitting import fit_with, importances_of, seed_estimator
from ecgpipe.core.types import Labels, Matrix
from ecgpipe.dataset import validation
from ecgpipe.runtime.seeding import derived_seed, seeded
from ecgpipe.runtime.stopwatch import Stopwatch


class Chain:
    """The sampler, scaler, selector and classifier of a run, fitted and applied in that order.

    `choices` overrides parameters of these stages, for example with a candidate of a search.
    `clock` records the time that each group takes, and `cores` is the number of cores that this
    fold may use.
    """

    def __init__(
        self, plan: Plan, seed: int, clock: Stopwatch, choices: Mapping[str, Any], cores: int = 1
    ) -> None:
        self.plan, self.seed, self.clock, self.choices = plan, seed, clock, choices
        self.cores = cores
        self.fitted: list[tuple[Stage, Any]] = []

    def fit(
        self, features: Matrix, labels: Labels, patients: Labels | None, columns: list[str]
    ) -> "Chain":
        """Build and fit each stage on the output of the stage before it.

        Besides the features and labels, an estimator receives each of these keyword arguments that
        its `fit` method declares: `groups` (the patients), `columns`, `normal`, `new_classifier`,
        `spread` and `challenge_classes`.
        """
        for stage in self.plan.stages["sampler"]:
            with self._running(stage):
                sampler = self._build(stage)
                features, labels = sampler.fit_resample(features, labels)
                labels = validation.labels(labels, len(features), self.plan.classes)
                features = validation.matrix(features, len(labels))
                kept = sampler.sample_indices_ if supports(sampler, KeepsSampleIndices) else None
                patients = None if kept is None or patients is None else patients[kept]
        for group in ("scaler", "selector", "classifier"):
            for stage in self.plan.stages[group]:
                with self._running(stage):
                    estimator = self._build(stage)
                    offers = {
                        "groups": patients,
                        "columns": columns,
                        "normal": self.plan.normal_class,
                        "new_classifier": self._new_classifier,
                        "spread": self._parallel_map,
                        "challenge_classes": self.plan.challenge_classes,
                    }
                    fit_with(estimator, features, labels, **offers)
                    if group != "classifier":
                        features = validation.matrix(estimator.transform(features), len(labels))
                        columns = _columns_after(estimator, columns, features.shape[1])
        self.columns = columns  # the names of the classifier's input columns
        return self

    def predict(self, features: Matrix) -> Labels:
        """Return the predicted label of each example."""
        (classifier, model), features = self.fitted[-1], self._transformed(features)
        with self._running(classifier):
            return validation.labels(model.predict(features), len(features), self.plan.classes)

    def predict_with_probabilities(self, features: Matrix) -> tuple[Labels, Matrix | None]:
        """Return the predicted labels and the probabilities, or None if the classifier has none.

        The probabilities have a column for each class of the task. A class that was absent from the
        training fold has a probability of 0.
        """
        classifier, model = self.fitted[-1]
        classes = model.classes_ if supports(model, HasClasses) else None
        if classes is None or not supports(model, PredictsProbabilities):
            return self.predict(features), None
        probabilities = np.zeros((len(features), len(self.plan.classes)))
        with self._running(classifier):
            model_probabilities = validation.matrix(
                model.predict_proba(self._transformed(features)), len(probabilities)
            )
            probabilities[:, [self.plan.classes.index(name) for name in classes]] = (
                model_probabilities
            )
        if self.decides_from_probabilities:  # this saves running the classifier twice
            return self.fitted[-1][1].decide(model_probabilities), probabilities
        return self.predict(features), probabilities

    @property
    def decides_from_probabilities(self) -> bool:
        """Whether the classifier's `decide` gives its labels.

        This is known only of built-in classes, because a plugin's subclass may override `predict`.
        """
        model = self.fitted[-1][1]
        built_in = type(model).__module__.startswith("ecgpipe.")
        return built_in and supports(model, DecidesFromProbabilities)

    def _transformed(self, features: Matrix) -> Matrix:
        """Apply the fitted scaler and selector. The sampler applies to training only."""
        for stage, estimator in self.fitted[:-1]:
            if stage.group != "sampler":
                with self._running(stage):
                    features = validation.matrix(estimator.transform(features), len(features))
        return features

    def learned(self) -> dict[str, Any]:
        """Return the diagnostics of each fitted stage that has a `learned` method, by group."""
        diagnostics = {}
        for stage, estimator in self.fitted:
            if supports(estimator, ReportsDiagnostics):
                with self._running(stage):
                    diagnostics[stage.group] = estimator.learned()
        return diagnostics

    def importances(self) -> dict[str, float]:
        """Return each feature's share of the classifier's importances, or {} if it has none."""
        classifier, model = self.fitted[-1]
        with self._running(classifier):
            shares = importances_of(model)
        if shares is None or shares.shape != (len(self.columns),):
            return {}
        return dict(zip(self.columns, shares.tolist(), strict=True))

    def _new_classifier(self) -> Any:
        """Return a seeded, unfitted classifier, with which a selector can score features."""
        estimator = with_candidate(self.plan.one("classifier"), self.choices).build()
        seed_estimator(estimator, derived_seed(self.seed, "classifier"))
        return estimator

    def _parallel_map(self, work: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """Apply `work` to each item in parallel, on the cores that the other folds leave free."""
        from ecgpipe.runtime.workers import map_items

        def seeded_work(item: Any) -> Any:
            # Each item starts from the same seed, so its result does not depend on the worker.
            with seeded(self.seed):
                return work(item)

        return map_items(seeded_work, items, "", self.cores)

    def _build(self, stage: Stage) -> Any:
        """Build and seed a stage's estimator, and append it to `fitted`."""
        stage = with_candidate(stage, self.choices)
        estimator = stage.build()
        seed_estimator(estimator, derived_seed(self.seed, stage.group))
        self.fitted.append((stage, estimator))
        return estimator

    @contextmanager
    def _running(self, stage: Stage) -> Iterator[None]:
        """Time the enclosed code, and attribute any error in it to the stage."""
        with self.clock.timing(stage.group), stage.naming_errors():
            yield


def _columns_after(transformer: Any, columns: list[str], width: int) -> list[str]:
    """Return the names of a transformer's output columns, or x0, x1, ... if they are unknown."""
    if supports(transformer, NamesFeatures):
        # A scikit-learn Pipeline has the method even if one of its steps lacks it.
        with suppress(AttributeError):
            return [str(name) for name in transformer.get_feature_names_out(columns)]
    return columns if width == len(columns) else [f"x{number}" for number in range(width)]
