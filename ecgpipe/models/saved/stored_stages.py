"""Storing stages by their registered names, and building them again from those names."""

import json
import logging
from collections.abc import Iterable, Mapping
from typing import Any

from ecgpipe.config import registry
from ecgpipe.config.plugin_sources import plugin_of, source_digest
from ecgpipe.config.plugins import load_plugins
from ecgpipe.config.stage import Stage
from ecgpipe.core.errors import ModelError

PluginEntry = dict[str, str]  # a plugin stage's group, name and module, and its source's digest


def plugin_entries(stages: Iterable[Stage]) -> list[PluginEntry]:
    """Return an entry for each of the stages that a plugin has registered."""
    return [
        {"group": stage.group, "name": stage.saved()["name"], "module": stage.target.__module__}
        | {"source": source_digest(stage.target)}
        for stage in stages
        if any(entry.target is stage.target for entry in registry.entries(stage.group).values())
    ]


def plugin_modules(needed: list[PluginEntry], model: str) -> dict[str, str]:
    """Map the saved module name of each required plugin stage to its current module name.

    Only installed plugins are loaded here. A plugin file is never imported because a model names
    it, since that would let the model run code. A plugin whose source has changed since the
    saving gets a warning, which refers to the model as `model`.
    """
    if needed:
        load_plugins()
    modules = {}
    for plugin in needed:
        entry = registry.registered.get((plugin["group"], plugin["name"]))
        if entry is None or entry.target is None:
            raise ModelError(
                f"needs the plugin stage {plugin['group']}={plugin['name']}, which is missing.\n"
                "Install or import its plugin, or name its file with --plugin FILE."
            )
        digests = plugin.get("source"), source_digest(entry.target)
        if all(digests) and digests[0] != digests[1]:
            file = next(iter(plugin_of(entry.target).files.values()), None)
            logging.getLogger("ecgpipe").warning(
                f"The source of the plugin {plugin['group']}={plugin['name']}"
                + (f" in {file.name}" if file else "")
                + f" has changed since the model {model} was saved, so its answers may differ."
            )
        modules[plugin["module"]] = entry.target.__module__
    return modules


def restored(
    saved: Mapping[str, list[dict[str, Any]]], plugins: list[PluginEntry]
) -> dict[str, list[Stage]]:
    """Build the stages of each group from their saved names and parameters.

    A stage that was built in when it was saved stays built in, even if a plugin now has its name.
    """
    from_plugins = {(plugin["group"], plugin["name"]) for plugin in plugins}

    def build(group: str, name: str, parameters: dict[str, Any]) -> Stage:
        if '"_target_"' in json.dumps(parameters):
            raise ModelError(
                f"names code to import for {group}={name}, which a saved model is not allowed "
                "to do."
            )
        entry = None if (group, name) in from_plugins else registry.built_in(group).get(name)
        return Stage.of(
            group, name, (entry or registry.find_entry(group, name)).config | parameters
        )

    for group in saved:
        registry.entries(group)  # refuses an unknown group
    return {group: [build(group, **entry) for entry in saved[group]] for group in saved}
