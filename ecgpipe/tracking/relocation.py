"""Pointing a SQLite store at its files again, after its project has been moved or copied.

MLflow records absolute paths, and has no call that changes them. So this module edits the store.
"""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

from ecgpipe.tracking.writer import ARTIFACTS, BESIDE_STORE_TAG

# The tables and columns that hold the URI of an artifact folder.
URI_COLUMNS = (
    ("runs", "artifact_uri"),
    ("logged_models", "artifact_location"),
    ("model_versions", "storage_location"),
    ("model_versions", "source"),
)
BUSY_TIMEOUT_S = 30


def relocate(store: Path) -> None:
    """Make each experiment whose files lay beside the store use the folder beside it now.

    The path of a run or a model changes only if its files are found in the new place. A store that
    is absent, read-only or damaged is left for MLflow to report.
    """
    new = (store.parent / ARTIFACTS).as_uri()
    with (
        suppress(sqlite3.Error),
        closing(sqlite3.connect(f"{store.as_uri()}?mode=rw", BUSY_TIMEOUT_S, uri=True)) as database,
    ):
        elsewhere = database.execute(
            "SELECT experiment_id, artifact_location FROM experiments "
            "WHERE artifact_location LIKE ? AND artifact_location != ?",
            (f"file:%/{ARTIFACTS}", new),
        ).fetchall()
        for experiment, old in elsewhere:
            if _lay_beside_store(database, experiment, store.parent / ARTIFACTS):
                with database:  # one transaction
                    _move(database, experiment, old, new)


def _lay_beside_store(database: sqlite3.Connection, experiment: int, artifacts: Path) -> bool:
    """Return whether an experiment's files belong beside the store, and not in a user's own place.

    An experiment of the first release has no tag for this, and is known by its runs' folders.
    """
    query = "SELECT 1 FROM experiment_tags WHERE experiment_id = ? AND key = ?"
    if database.execute(query, (experiment, BESIDE_STORE_TAG)).fetchone():
        return True
    runs = database.execute("SELECT run_uuid FROM runs WHERE experiment_id = ?", (experiment,))
    return any((artifacts / run).is_dir() for (run,) in runs.fetchall())


def _move(database: sqlite3.Connection, experiment: int, old: str, new: str) -> None:
    """Replace the artifact folder `old` by `new`, and update the tags that name run folders."""
    database.execute(
        "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?", (new, experiment)
    )
    for table, column in URI_COLUMNS:
        for row, uri in database.execute(f"SELECT rowid, {column} FROM {table}").fetchall():
            moved = new + (uri or "").removeprefix(old)
            if (uri or "").startswith(f"{old}/") and _path(moved).exists():
                database.execute(f"UPDATE {table} SET {column} = ? WHERE rowid = ?", (moved, row))
    # A run folder may lie anywhere in the project, which is the folder above the store's.
    old_project, new_project = (_path(uri).parent.parent for uri in (old, new))
    tags = database.execute("SELECT rowid, value FROM tags WHERE key = 'run_folder'").fetchall()
    for row, text in tags:
        if Path(text).is_relative_to(old_project):
            folder = new_project / Path(text).relative_to(old_project)
            if folder.is_dir():
                database.execute("UPDATE tags SET value = ? WHERE rowid = ?", (str(folder), row))


def _path(uri: str) -> Path:
    return Path(url2pathname(urlparse(uri).path))
