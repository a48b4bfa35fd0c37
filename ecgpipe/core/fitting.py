"""Fitting an estimator that may want more than features and labels."""

import inspect
from collections.abc import Callable
from typing import Any

from ecgpipe.core.types import Labels, Matrix


def offered(method: Callable[..., Any], **offers: Any) -> dict[str, Any]:
    """Those of the offers that it names. One that takes `**offers`, to pass them on, gets all."""
    named = inspect.signature(method).parameters
    return {key: value for key, value in offers.items() if key in named or "offers" in named}


def fit_with(estimator: Any, features: Matrix, labels: Labels, **offers: Any) -> Any:
    estimator.fit(features, labels, **offered(estimator.fit, **offers))
    return estimator
