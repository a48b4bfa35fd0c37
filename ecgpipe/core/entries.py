"""The entries of the registry: the built-in options of `conf/`, and those of plugins.

`config.registry` fills and searches them. They are kept here because reading a file needs them too.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import yaml

Target = Callable[..., Any]

_PACKAGE = Path(__file__).resolve().parents[1]
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
NON_PARAMETER_KEYS = ("_target_", "_search_", "defaults")


@dataclass(frozen=True)
class RegistryEntry:
    """One option of a group, either built in or registered by a plugin.

    `config` is the option's Hydra config. `target` is the class or function of a plugin. It is None
    for a built-in option, which is imported only when it is used.
    """

    name: str
    summary: str
    config: dict[str, Any] = field(default_factory=dict)
    target: Target | None = None

    @property
    def parameters(self) -> dict[str, Any]:
        """The option's parameters, with their default values."""
        return parameters_of(self.config)


# The stages that plugins have registered, by group and name.
registered: dict[tuple[str, str], RegistryEntry] = {}


def parameters_of(config: dict[str, Any]) -> dict[str, Any]:
    """Return an option's config without the keys that are not parameters of the stage."""
    return {key: value for key, value in config.items() if key not in NON_PARAMETER_KEYS}


@cache
def built_in(folder: str) -> dict[str, RegistryEntry]:
    """Return an entry for each YAML file in a folder of `conf/`, by name.

    The first comment line of a file, other than its `@package` header, is the entry's summary.
    """
    options = {}
    for path in sorted((CONF / folder).glob("*.yaml")):
        text = path.read_text(encoding="utf-8")
        summary = next(iter(re.findall(r"^# (?!@package)(.*)", text, re.MULTILINE)), "")
        config = yaml.safe_load(text)
        if text.startswith("# @package _global_"):  # the file also sets other groups' parameters
            config = config.get(folder, config)
        options[path.stem] = RegistryEntry(path.stem, summary, config)
    return options


def imported(path: str) -> Target:
    """Return the class or function at an import path."""
    module, _, name = path.rpartition(".")
    target: Target = getattr(import_module(module), name)
    return target
