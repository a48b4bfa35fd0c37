"""Giving a class of scikit-learn or imbalanced-learn the arguments that YAML cannot express."""

import inspect
from typing import Any

from ecgpipe.config.registry import Target, find_target, parameters_of

LIBRARIES = ("sklearn.", "imblearn.")


def is_library_class(target: Target) -> bool:
    """Return whether a target is a class of scikit-learn or imbalanced-learn."""
    return inspect.isclass(target) and target.__module__.startswith(LIBRARIES)


def library_arguments(target: Target, parameters: dict[str, Any]) -> dict[str, Any]:
    """Return the arguments for a library's class, given its parameters in a config.

    A mapping with a `_target_` becomes an object of that class, or that function itself. A list
    becomes a tuple if the parameter's default is a tuple.
    """
    declared, arguments = inspect.signature(target).parameters, {}
    for key, value in parameters.items():
        wants_tuple = key in declared and isinstance(declared[key].default, tuple)
        built = _built(value)
        arguments[key] = tuple(built) if wants_tuple and isinstance(built, list) else built
    return arguments


def _built(value: Any) -> Any:
    if isinstance(value, list):
        return [_built(item) for item in value]
    if not isinstance(value, dict) or "_target_" not in value:
        return value
    target = find_target(value["_target_"])
    if not inspect.isclass(target):
        return target
    return target(**library_arguments(target, parameters_of(value)))
