"""Hydra's errors, reworded to name the nearest valid choice."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from omegaconf import DictConfig
from omegaconf.errors import ConfigAttributeError, ConfigKeyError, OmegaConfBaseException
from yaml import YAMLError

from ecgpipe.config import registry
from ecgpipe.config.groups import GROUPS
from ecgpipe.core.errors import ConfigError, alternatives

PLUGIN_HINT = (
    "\nFor a plugin's stage, add 'plugins=[FILE]' on the command line, or in the file of the "
    "chosen experiment."
)


@contextmanager
def explained() -> Iterator[None]:
    """Turn errors from Hydra, OmegaConf and YAML into a `ConfigError` that a user can act on."""
    try:
        yield
    except (HydraException, OmegaConfBaseException, YAMLError) as error:
        raise ConfigError(_explain(error)) from error


def _explain(error: Exception) -> str:
    """Return the message to show in place of the library's own."""
    cause = error.__cause__
    if isinstance(cause, ConfigError):
        return str(cause)
    if isinstance(error, MissingConfigException) and "/" in (error.missing_cfg_file or ""):
        group, _, name = str(error.missing_cfg_file).rpartition("/")
        known = registry.entries(group) if group in GROUPS else registry.built_in(group)
        choices = alternatives(name, error.options or known)
        return f"{group} has no option '{name}'.\n{choices}" + PLUGIN_HINT * (group in GROUPS)
    if isinstance(error, OverrideParseException):
        return (
            f"Cannot read '{error.override}'. An override is name=value, as in classifier=svm;\n"
            "a value with spaces or with = , ( ) needs quotes: \"name='a b'\"."
        )
    if isinstance(cause, ConfigAttributeError | ConfigKeyError) and cause.full_key:
        return _unknown_setting(cause.full_key, cause.parent_node)
    text = re.split(r"\n\s*(?:full_key|Config search path|See http)", str(error))[0].strip()
    detail = str(cause).partition("\n")[0] if cause else ""
    return text if detail in text else f"{text}: {detail}"


def _unknown_setting(key: str, parent: DictConfig | None) -> str:
    """Return the message for an override of a setting that does not exist."""
    section, _, name = key.rpartition(".")
    prefix = f"{section}." if section else ""
    valid = [str(k) for k in parent or () if k not in ("_target_", "_search_")]
    if section in GROUPS and GROUPS[section].joins and parent is not None:
        if name in registry.entries(section):
            return (
                f"{key} cannot be set, since {section}={name} is not chosen. Add {section}={name}."
            )
        if owners := [
            f"{key[: -len(name)]}{part}.{name}" for part in valid if name in parent[part]
        ]:
            return f"There is no setting {key}. Did you mean '{owners[0]}'?"
    choices = alternatives(name, valid if section else [*valid, "experiment"])
    adding = f"\nTo add a class, write +{key}=[...]." if key.startswith("task.classes.") else ""
    return f"There is no setting {prefix}{name}.\n{choices}{adding}"
