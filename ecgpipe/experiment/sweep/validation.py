"""Refusing a sweep with an impossible value before its first job."""

from collections.abc import Iterator
from itertools import islice, product

from hydra.core.override_parser.overrides_parser import OverridesParser

from ecgpipe.config.compose import compose_in_place
from ecgpipe.config.errors import explained
from ecgpipe.config.plan import Plan
from ecgpipe.core.errors import ConfigError, EcgpipeError

MAX_COMBINATIONS = 12  # a value is refused after it has failed in this many combinations


def check_sweep(overrides: list[str], config_name: str) -> None:
    """Raise an error unless each swept value gives a valid plan in at least one combination.

    At most `MAX_COMBINATIONS` combinations are tried for each value, because checking the whole
    grid would take long.
    """
    if (axes := _axes(overrides)) is None:
        return
    untried = [(position, value) for position, axis in enumerate(axes) for value in axis]
    while untried:
        errors = []
        for trial in islice(_combinations(axes, untried), MAX_COMBINATIONS):
            try:
                Plan.of(compose_in_place(trial, config_name))
            except EcgpipeError as error:
                errors.append(error)
            else:
                untried = [
                    (position, value) for position, value in untried if trial[position] != value
                ]
                break
        else:
            raise errors[0]


def first_value(override: str) -> str:
    """Return an override with only the first of its swept values."""
    with explained():
        axes = _axes([override])
    if not axes or not axes[0]:
        raise ConfigError(f"The first value of {override} is not known before the sweep runs.")
    return axes[0][0]


def _combinations(
    axes: list[list[str]], untried: list[tuple[int, str]]
) -> Iterator[tuple[str, ...]]:
    """Yield combinations of overrides that contain the first untried value.

    `axes` lists the values of each override, and `untried` holds the pairs of (axis number, value)
    that have not yet given a valid plan. The first combination includes as many other untried
    values as possible, which saves trials. All combinations with the value follow.
    """
    first, value = untried[0]
    untried_by_axis = dict(reversed(untried))
    yield tuple(untried_by_axis.get(position, axis[0]) for position, axis in enumerate(axes))
    yield from product(
        *([value] if position == first else axis for position, axis in enumerate(axes))
    )


def _axes(overrides: list[str]) -> list[list[str]] | None:
    """Return the values to check for each override. Of a range, only the ends are checked.

    The result is None if only the sweeper can list the values. Each job then checks its own.
    """
    axes = []
    for override in OverridesParser.create().parse_overrides(overrides):
        key = override.get_key_element()
        if not override.is_sweep_override():
            axes.append([str(override.input_line)])
        elif override.is_choice_sweep() and "glob(" not in str(override.input_line):
            axes.append([f"{key}={value}" for value in override.sweep_string_iterator()])
        elif override.is_range_sweep():
            values = list(override.sweep_string_iterator())
            axes.append([f"{key}={value}" for value in values[:1] + values[-1:]])
        else:
            return None
    return axes
