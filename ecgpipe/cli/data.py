"""`ecgpipe data`: list the databases and their folders, or download a database."""

import argparse

from ecgpipe.cli import terminal
from ecgpipe.config import registry
from ecgpipe.config.compose import compose
from ecgpipe.config.plan import chosen_stages
from ecgpipe.config.plugins import load_plugins
from ecgpipe.config.stage import Stage
from ecgpipe.core.abilities import Downloadable, supports


def main(arguments: list[str]) -> int:
    """Run `ecgpipe data`, and return the exit status."""
    parser = argparse.ArgumentParser(
        "ecgpipe data", description="List the databases and where they are, or download one."
    )
    parser.add_argument("name", nargs="?", help="the database to download, if it is absent")
    parser.add_argument("overrides", nargs="*", help="overrides such as data.mitdb.url=MIRROR")
    options = parser.parse_args(arguments)
    terminal.attach()
    if options.name:
        sources = chosen_stages("data", compose([f"data={options.name}", *options.overrides]))
        for source in sources:
            with source.naming_errors():
                source.instance.records()
        rows = [_row(source) for source in sources]
    else:
        load_plugins()
        rows = [
            [name, "plugin", entry.summary]
            if entry.target
            else _row(Stage.of("data", name, entry.config))
            for name, entry in registry.entries("data").items()
        ]
    print(terminal.table(["data", "state", "where"], rows, left=3))
    return 0


def _row(source: Stage) -> list[str]:
    """Return the name, state and location of a data source, as a row of the listing."""
    database = source.instance
    if source.name == "folder":
        return [source.name, "your own", "data.folder.root=DIR"]
    if source.name == "physionet" and not (database.is_named or database.root):
        return [source.name, "any by name", "data.physionet.name=NAME/VERSION"]
    if not supports(database, Downloadable):
        return [source.name, "ready", "needs no download"]
    count = len(database.present())
    state = (
        f"{count} of {database.size} records" if count else f"absent; ecgpipe data {source.name}"
    )
    return [source.name, state, str(database.folder)]
