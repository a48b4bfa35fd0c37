"""`ecgpipe stages`: list the options of each group, with their parameters."""

import argparse
import json
import textwrap
from typing import Any

from ecgpipe.cli import terminal
from ecgpipe.config import registry
from ecgpipe.config.groups import ALL_GROUPS
from ecgpipe.config.plugins import load_plugins
from ecgpipe.core.errors import ConfigError, alternatives

LINE_WIDTH = 100


def main(arguments: list[str]) -> int:
    """Run `ecgpipe stages`, and return the exit status."""
    parser = argparse.ArgumentParser(
        "ecgpipe stages",
        usage="%(prog)s [GROUP] [plugins=[FILE,...]]",
        description="List the stages, including plugins, with their parameters and defaults.",
    )
    parser.add_argument("words", nargs="*", help=argparse.SUPPRESS)
    words = parser.parse_args(arguments).words
    terminal.attach()
    load_plugins()
    if plugin_overrides := [word for word in words if word.startswith("plugins=")]:
        from ecgpipe.config.compose import plugin_files

        load_plugins(plugin_files(plugin_overrides))
    known = [*ALL_GROUPS, "experiment"]
    groups = [word for word in words if word not in plugin_overrides] or known
    for group in groups:
        if group not in known:
            raise ConfigError(f"There is no group '{group}'.\n{alternatives(group, known)}")
    print("\n\n".join(map(_listing, groups)))
    return 0


def _listing(group: str) -> str:
    """Return a group's heading, and each option's summary and default parameters."""
    if kind := ALL_GROUPS.get(group):
        lines = [f"{group}: {kind.job}" + (" (+ joins several)" if kind.joins else "")]
    else:
        lines = [f"{group}: a whole configuration"]
    entries = registry.entries(group) if kind else registry.built_in(group)
    width = max(map(len, entries))
    for name, entry in entries.items():
        lines.append(f"  {name:{width}}  {'[plugin] ' if entry.target else ''}{entry.summary}")
        if kind:
            settings = " ".join(
                f"{key}={_as_override(value)}" for key, value in entry.parameters.items()
            )
            indent = " " * (width + 6)
            lines += textwrap.wrap(
                settings,
                LINE_WIDTH,
                initial_indent=indent,
                subsequent_indent=indent,
                break_on_hyphens=False,
                break_long_words=False,
            )
    return "\n".join(lines)


def _as_override(value: Any) -> str:
    """Format a parameter's value as it would be typed in an override."""
    text = json.dumps(value, separators=(",", ":"), ensure_ascii=False)
    return text.replace('"', "").replace("],", "], ")
