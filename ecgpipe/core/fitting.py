"""Seed and fit any estimator, and read its feature importances and diagnostics."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from ecgpipe.core.abilities import (
    HasCoefficients,
    HasImportances,
    HasParameters,
    HasRandomState,
    ReportsDiagnostics,
    supports,
)
from ecgpipe.core.types import Labels, Matrix, Signal


def accepted_arguments(method: Callable[..., Any], **offers: Any) -> dict[str, Any]:
    """Return the keyword arguments in `offers` that the signature of `method` names.

    A method that takes `**offers`, in order to pass them on to other estimators, gets them all.
    """
    named = inspect.signature(method).parameters
    return {key: value for key, value in offers.items() if key in named or "offers" in named}


def fit_with(estimator: Any, features: Matrix, labels: Labels, **offers: Any) -> Any:
    """Fit and return an estimator, passing the offered arguments that its `fit` accepts."""
    _limit_class_weights(estimator, labels)
    estimator.fit(features, labels, **accepted_arguments(estimator.fit, **offers))
    return estimator


def _limit_class_weights(estimator: Any, labels: Labels) -> None:
    """Remove the classes that a training fold lacks from a mapping of class weights.

    scikit-learn refuses a weight for a class that has no examples.
    """
    weights = getattr(estimator, "class_weight", None)
    if isinstance(weights, dict) and type(estimator).__module__.startswith("sklearn."):
        estimator.class_weight = weights_of_present(weights, labels)


def weights_of_present(weights: dict[str, float], labels: Labels) -> dict[str, float]:
    """Return the weight of each class that occurs in `labels`. An unlisted class has 1."""
    return {name: weights.get(name, 1.0) for name in np.unique(labels).tolist()}


def seed_estimator(estimator: Any, seed: int) -> None:
    """Set every `random_state` that is None to the seed, also in nested estimators."""
    if supports(estimator, HasParameters):
        unseeded = {
            name: seed
            for name, value in estimator.get_params().items()
            if name.rpartition("__")[2] == "random_state" and value is None
        }
        if unseeded:
            estimator.set_params(**unseeded)
    elif supports(estimator, HasRandomState) and estimator.random_state is None:
        estimator.random_state = seed


def importances_of(estimator: Any) -> Signal | None:
    """Return feature importances that add up to 1, or None if the estimator has none.

    They come from `feature_importances_`, or else from the absolute values of `coef_`.
    """
    given = estimator.feature_importances_ if supports(estimator, HasImportances) else None
    if given is None and supports(estimator, HasCoefficients):
        given = np.abs(np.atleast_2d(estimator.coef_)).mean(axis=0)
    return np.asarray(given) / np.sum(given) if given is not None and np.sum(given) > 0 else None


def diagnostics_of(estimator: Any) -> dict[str, Any]:
    """Return what a fitted estimator reports through `learned()`, or else an empty dict."""
    return estimator.learned() if supports(estimator, ReportsDiagnostics) else {}
