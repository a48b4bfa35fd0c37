"""The candidates of a search, which may set parameters of any stage that a fold fits."""

from collections.abc import Mapping
from itertools import product
from typing import Any

from ecgpipe.config.groups import FOLD_GROUPS, GROUPS
from ecgpipe.config.stage import Stage
from ecgpipe.core.abilities import HasSearchSpace, supports
from ecgpipe.core.errors import ConfigError


def full_key(key: str) -> str:
    """Return a searched parameter's name with its group. Without one, it is the classifier's."""
    group, dot, _ = key.partition(".")
    return key if dot and group in GROUPS else f"classifier.{key}"


def with_candidate(stage: Stage, candidate: Mapping[str, Any]) -> Stage:
    """Return a stage with those values of a candidate that belong to its group."""
    prefix = f"{stage.group}."
    values = {full_key(key): value for key, value in candidate.items()}
    return stage.changed_at(
        {key.removeprefix(prefix): value for key, value in values.items() if key.startswith(prefix)}
    )


def search_candidates(
    stages: dict[str, list[Stage]], classifier_config: dict[str, Any]
) -> list[dict[str, Any]]:
    """Return every combination of the values in the search space, after checking each value."""
    if not stages["search"]:
        return []
    search, classifier = stages["search"][0], stages["classifier"][0]
    own_space = search.instance.space if supports(search.instance, HasSearchSpace) else None
    space = _flattened(own_space or classifier_config.get("_search_") or {})
    if not space or not all(isinstance(values, list) and values for values in space.values()):
        raise ConfigError(
            f"{search} needs a list of values for each parameter that it tries, of {classifier} or "
            "another stage,\nas in 'search.space={C: [1, 10], selector.k: [5, 10]}'."
        )
    checked = {key: _checked_values(stages, key, values) for key, values in space.items()}
    return [dict(zip(checked, values, strict=True)) for values in product(*checked.values())]


def _flattened(space: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Turn nested mappings, as in {selector: {k: [5]}}, into keys with dots."""
    flat: dict[str, Any] = {}
    for key, value in space.items():
        is_nested = isinstance(value, Mapping)
        flat |= _flattened(value, f"{prefix}{key}.") if is_nested else {f"{prefix}{key}": value}
    return flat


def _checked_values(stages: dict[str, list[Stage]], key: str, values: list[Any]) -> list[Any]:
    group, _, path = full_key(key).partition(".")
    if group not in FOLD_GROUPS:
        raise ConfigError(
            f"A search cannot set {key}, because it refits only the {', '.join(FOLD_GROUPS)}.\n"
            f"To compare values of it, use a sweep: -m {key}=A,B."
        )
    if not stages[group]:
        raise ConfigError(f"The search sets {key}, but the run has no {group}. Add {group}=NAME.")
    changed = [stages[group][0].changed_at({path: value}) for value in values]
    return values if "." in path else [stage.parameters[path] for stage in changed]
