"""The code that a stored run needs, which is run only if the user trusts it."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ecgpipe.config import registry
from ecgpipe.config.groups import GROUPS
from ecgpipe.core.errors import ConfigError
from ecgpipe.experiment.rerun.original import kept_files
from ecgpipe.tracking.run_folder import RunFolder

FLAG = "--trust-code"


def plugins_to_run(original: RunFolder, named: Any, trust_code: bool) -> list[str]:
    """Return the paths of the run's plugin files, or raise `ConfigError` unless they are trusted.

    `named` is the `plugins` setting of the run's config. It is used only for a run that kept no
    copy of its plugins, as in the first release.
    """
    kept = [original.path / name for name in kept_files(original.facts, "plugins")]
    listed = named if isinstance(named, list) else [named] * bool(named)
    plugins = [str(file) for file in kept or listed]
    if plugins and not trust_code:
        sources = [
            str(original.path / name) for name in kept_files(original.facts, "plugin_sources")
        ]
        how = "keeps a copy of" if kept else "kept no copy of"
        raise ConfigError(
            f"The run needs its plugin code, and {how} these files:\n"
            + "".join(f"  {file}\n" for file in sources or plugins)
            + f"If you trust them, add {FLAG}. Or name files of your own with 'plugins=[FILE]'."
        )
    # The kept modules must hide those of the same name in the working directory.
    sys.path[:0] = dict.fromkeys(str(Path(file).parent) for file in kept)
    return plugins


def check_targets(config: dict[str, Any], trust_code: bool) -> None:
    """Raise `ConfigError` if the config needs a missing plugin, or imports untrusted code."""
    targets = {(group, path) for group in GROUPS for path in _targets_in(config.get(group))}
    for _, path in sorted(targets):
        group, _, name = path.removeprefix(registry.REGISTERED).partition(".")
        if path.startswith(registry.REGISTERED) and name not in registry.entries(group):
            raise ConfigError(
                f"The run needs the plugin stage {group}={name}, which is missing.\n"
                "Install its plugin, or name its file with 'plugins=[FILE]'."
            )
    foreign = sorted(path for group, path in targets if not _is_in_registry(group, path))
    if foreign and not trust_code:
        raise ConfigError(
            "The run's config names code that is neither built in nor registered:\n"
            + "".join(f"  {path}\n" for path in foreign)
            + f"If you trust it, add {FLAG}."
        )


def _targets_in(value: Any) -> Iterator[str]:
    """Yield every `_target_` in a part of a config, at any depth.

    A search can set one too, with a key such as `scaler.copy._target_`.
    """
    if isinstance(value, dict):
        yield from (str(item) for key, item in value.items() if "_target_" in str(key))
        value = list(value.values())
    for item in value if isinstance(value, list) else ():
        yield from _targets_in(item)


def _is_in_registry(group: str, path: str) -> bool:
    """Return whether a `_target_` is that of an option. Only ecgpipe's stages are imported."""
    known = {entry.config.get("_target_") for entry in registry.entries(group).values()}
    if path in known or path.startswith(registry.REGISTERED):
        return True
    if path.startswith("ecgpipe.stages."):  # it may be an earlier name of a built-in class
        with suppress(ImportError, AttributeError):
            return bool(registry.names_of(group, registry.find_target(path)))
    return False
