"""The shared parts of wrapper selectors, which score feature sets by training a classifier."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from ecgpipe.core.errors import ConfigError
from ecgpipe.core.fitting import fit_with
from ecgpipe.core.types import Indices, Labels, Matrix
from ecgpipe.stages.selector.columns import ColumnSelector
from ecgpipe.stages.split.patient_kfold import PatientKFold
from ecgpipe.stages.split.stratified_kfold import StratifiedKFold


class Wrapper(ColumnSelector):
    """The base of selectors that choose features by cross-validating a classifier."""

    folds: int
    by_patient: bool


class InnerFolds(NamedTuple):
    """A division of the training fold into inner folds, shared by all candidate feature sets.

    `assigned` holds the inner fold of each example.
    """

    labels: Labels
    patients: Labels
    assigned: Indices

    @classmethod
    def of(
        cls, selector: Wrapper, labels: Labels, groups: Labels | None, rng: np.random.Generator
    ) -> Self:
        """Divide the examples into `selector.folds` folds, by patient if `selector.by_patient`."""
        if selector.by_patient and groups is None:
            raise ConfigError(
                "The selector divides examples by patient, but the sampler does not report which "
                "rows it kept, so their patients are unknown. Set selector.by_patient=false."
            )
        patients = labels if groups is None else groups
        split = (PatientKFold if selector.by_patient else StratifiedKFold)(folds=selector.folds)
        return cls(labels, patients, split.assign(labels, patients, rng))

    def predict(
        self,
        new_model: Callable[[], Any],
        features: Matrix,
        columns: list[str],
        candidate: Sequence[int],
        normal: str | None,
    ) -> Labels:
        """Return cross-validated labels for all examples, using only the columns in `candidate`."""
        features, predicted = features[:, candidate], np.empty_like(self.labels)
        offers = {"columns": [columns[k] for k in candidate], "normal": normal}
        for test in self.assigned == np.unique(self.assigned)[:, None]:
            labels, patients = self.labels[~test], self.patients[~test]
            if (labels == labels[0]).all():
                predicted[test] = labels[0]
            else:
                model = fit_with(new_model(), features[~test], labels, groups=patients, **offers)
                predicted[test] = model.predict(features[test])
        return predicted
