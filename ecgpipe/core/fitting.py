"""Fitting an estimator that may want more than features and labels."""

import inspect
from typing import Any

from ecgpipe.core.types import Labels, Matrix


def fit_with(estimator: Any, features: Matrix, labels: Labels, **offers: Any) -> Any:
    """Pass it those of the offers that its `fit` names."""
    named = inspect.signature(estimator.fit).parameters
    estimator.fit(features, labels, **{key: offers[key] for key in offers if key in named})
    return estimator
