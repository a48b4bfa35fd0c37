"""All stages by group and name. Listing them imports neither Hydra nor any built-in stage."""

import inspect
import logging
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import yaml

from ecgpipe.config.groups import find_group
from ecgpipe.config.networks import is_network, network_parameters
from ecgpipe.core.entries import CONF as CONF
from ecgpipe.core.entries import RegistryEntry as RegistryEntry
from ecgpipe.core.entries import Target as Target
from ecgpipe.core.entries import built_in as built_in
from ecgpipe.core.entries import imported
from ecgpipe.core.entries import parameters_of as parameters_of
from ecgpipe.core.entries import registered as registered
from ecgpipe.core.errors import ConfigError, alternatives

T = TypeVar("T", bound=Target)

RESERVED_NAMES = Path(__file__).with_name("reserved_names.yaml")
REGISTERED = "registered:"  # starts the `_target_` of a plugin, which may have no import path
REQUIRED = "???"  # OmegaConf's mark for a value that must be given


def entries(group: str) -> dict[str, RegistryEntry]:
    """Return the built-in and the registered options of a group, by name."""
    find_group(group)
    return built_in(group) | {
        name: entry for (entry_group, name), entry in registered.items() if entry_group == group
    }


def find_entry(group: str, name: str) -> RegistryEntry:
    """Return one option of a group, or raise a `ConfigError` that lists the options."""
    known = entries(group)
    if name not in known:
        raise ConfigError(f"{group} has no option '{name}'.\n{alternatives(name, known)}")
    return known[name]


def names_of(group: str, target: Target) -> list[str]:
    """Return the names of a group's built-in and registered options that have this target."""
    # A config names a library's class by its public module, as in sklearn.preprocessing.
    modules = target.__module__, target.__module__.partition("._")[0]
    paths = [f"{module}.{getattr(target, '__qualname__', '')}" for module in modules]
    return [
        name
        for name, entry in entries(group).items()
        if entry.target is target or entry.config.get("_target_") in paths
    ]


def find_target(path: str) -> Target:
    """Return the class or function that a `_target_` names, and import it if necessary."""
    if path.startswith(REGISTERED):
        entry = find_entry(*path.removeprefix(REGISTERED).split(".", 1))
        return entry.target or find_target(entry.config["_target_"])
    return imported(path)


def register(group: str, name: str) -> Callable[[T], T]:
    """Return a decorator that makes a class or function available as the stage `group=name`.

    The parameters of the class or function become the stage's config. Their defaults are the
    default values, and overrides are checked against their type annotations. The first line of
    the docstring appears in `ecgpipe stages`.

    A run calls the class or function with those parameters, and uses the result as the stage.
    There is one shortcut: a function whose first arguments have the names that the group's
    protocol gives them, such as `(signal, fs, ...)` for a filter, is itself the stage.

    A classifier may also be a `torch.nn.Module`, which ecgpipe then trains. Its constructor gets
    `channels`, `length` and `n_classes` if it names them, and its `forward` turns a tensor of the
    shape (batch, channels, samples) into logits of the shape (batch, n_classes).

    Parameters
    ----------
    group : str
        The group that the stage belongs to, such as `"filter"`, `"features"` or `"classifier"`.
        `ecgpipe stages` lists the groups.
    name : str
        The name of the new option. It consists of ASCII letters, digits, `_` and `-`, and begins
        with a letter or `_`. Registering a name again replaces the earlier stage, with a warning
        if that came from another module. Taking the name of a built-in stage hides that stage,
        also with a warning. The built-in stages of ecgpipe's first release cannot be hidden;
        `ecgpipe/config/reserved_names.yaml` lists them.

    Returns
    -------
    callable
        A decorator that registers its argument and returns it unchanged.

    Raises
    ------
    EcgpipeError
        If the group does not exist, or if the name is malformed, is `none` or `null`, or is listed
        in `reserved_names.yaml`.

    Examples
    --------
    Register a detector, and choose it by name. A run would choose it with `detector=tall_peaks`.

    >>> import numpy as np
    >>> from scipy.signal import find_peaks
    >>> import ecgpipe
    >>> @ecgpipe.register("detector", "tall_peaks")
    ... def tall_peaks(signal, fs, height_mv: float = 0.5):
    ...     '''Local maxima above a fixed height.'''
    ...     return find_peaks(signal, height=height_mv)[0]
    >>> signal = np.zeros(1000)
    >>> signal[[200, 500, 800]] = [1.0, 0.6, 1.0]
    >>> ecgpipe.detect(signal, fs=360, method="tall_peaks", height_mv=0.8).tolist()
    [200, 800]
    """
    find_group(group)
    if not re.fullmatch(r"[A-Za-z_][\w-]*", name, re.ASCII) or name in ("none", "null"):
        raise ConfigError(f"'{name}' cannot name a stage. Use letters, digits, _ and -.")
    if name in built_in(group):
        if name in yaml.safe_load(RESERVED_NAMES.read_text(encoding="utf-8")).get(group, ()):
            raise ConfigError(f"{group}={name} is built in. Give your stage another name.")
        logging.getLogger("ecgpipe").warning(
            f"The plugin {group}={name} hides a built-in stage. Rename it to use both."
        )

    def add(target: T) -> T:
        config: dict[str, Any] = {"_target_": f"{REGISTERED}{group}.{name}"}
        if is_network(group, target):  # a scaler would treat each sample of a waveform differently
            config["defaults"] = [{"override /scaler@_global_.scaler": "none"}]
        for key, parameter in configurable(group, target).items():
            default = REQUIRED if parameter.default is parameter.empty else parameter.default
            if _fits_in_yaml(default):
                config[key] = yaml.safe_load(yaml.safe_dump(default, sort_keys=False))
        earlier = registered.get((group, name))
        if earlier and earlier.target.__module__ != target.__module__:
            logging.getLogger("ecgpipe").warning(
                f"{group}={name} from {target.__module__} replaces the one from "
                f"{earlier.target.__module__}."
            )
        summary = (target.__doc__ or "").strip().partition("\n")[0]
        registered[group, name] = RegistryEntry(name, summary, config, target)
        return target

    return add


def is_stage_itself(group: str, target: Target) -> bool:
    """Return whether a target is a function that acts as the stage, instead of returning one.

    Such a function begins with the arguments of its group, such as `(signal, fs)` for a filter.
    """
    arguments = find_group(group).arguments
    leading = tuple(inspect.signature(target).parameters)[: len(arguments)]
    return bool(arguments) and not inspect.isclass(target) and leading == arguments


def configurable(group: str, target: Target) -> dict[str, inspect.Parameter]:
    """Return the parameters of a target that a config can set, by name."""
    skipped = len(find_group(group).arguments) if is_stage_itself(group, target) else 0
    declared = {
        parameter.name: parameter
        for parameter in list(inspect.signature(target).parameters.values())[skipped:]
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
    }
    return network_parameters(declared) if is_network(group, target) else declared


def _fits_in_yaml(value: object) -> bool:
    """Return whether YAML can hold a default value. Other defaults are left out of the config."""
    if type(value) in (list, tuple, dict):
        members: Any = value.items() if isinstance(value, dict) else value
        return all(map(_fits_in_yaml, members))
    return value is None or type(value) in (bool, int, float, str)
