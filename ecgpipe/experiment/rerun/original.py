"""Opening the run that is to be repeated, from its folder or from MLflow."""

import json
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from ecgpipe.core.errors import ConfigError, DataError
from ecgpipe.experiment.compare.filters import RUN_ID
from ecgpipe.experiment.compare.runs import ComparedRun, logged_runs
from ecgpipe.tracking.run_folder import RunFolder, SweepFolder

NEEDED_FILES = (RunFolder.FACTS, "config.yaml")


@contextmanager
def original_run(name: str) -> Iterator[RunFolder]:
    """Provide the folder of the run that `name` refers to.

    `name` is a run folder, or the start of an MLflow run's id. The files of a logged run are copied
    to a temporary folder, which lasts for the block.
    """
    path = Path(name).expanduser()
    if (path / SweepFolder.FACTS).is_file():
        raise ConfigError(f"{name} is a sweep. Name one of its jobs, such as {path / '0'}.")
    if path.exists():
        yield _opened(path.parent if path.name in NEEDED_FILES else path)
    elif RUN_ID.fullmatch(prefix := re.sub(r"^runs:/|/$", "", name)):
        with tempfile.TemporaryDirectory() as scratch:
            _copy_files(_logged_run(prefix), Path(scratch))
            yield _opened(Path(scratch))
    else:
        raise ConfigError(f"{name} is neither a folder nor the id of an MLflow run.")


def kept_files(facts: dict[str, Any], key: str) -> list[str]:
    """Return the plugin files that a run's facts list under `key`, relative to the run folder."""
    names = facts.get(key, [])
    for name in names if isinstance(names, list) else [None]:
        # The Windows form of a path recognises both kinds of separator.
        if (
            not isinstance(name, str)
            or (path := PureWindowsPath(name)).anchor
            or ".." in path.parts
        ):
            raise DataError(f"{RunFolder.FACTS} is damaged: {key} lists {name!r}.")
    return [str(PurePosixPath(RunFolder.PLUGINS, name)) for name in names]


def _opened(path: Path) -> RunFolder:
    folder = RunFolder.open(path)
    if not all(isinstance(folder.facts.get(key), dict) for key in ("parameters", "versions")):
        raise DataError(f"{path / RunFolder.FACTS} is damaged: it lacks the run's settings.")
    return folder


def _logged_run(prefix: str) -> ComparedRun:
    matching = [run for run in logged_runs(None, None) if run.run_id.startswith(prefix)]
    if len(matching) > 1:
        raise ConfigError(f"{len(matching)} runs have an id that begins with {prefix}. Give more.")
    if not matching:
        raise ConfigError(
            f"No finished run has an id that begins with {prefix}. For a sweep, name one of its "
            "jobs. For a run that did not finish, name its folder."
        )
    return matching[0]


def _copy_files(run: ComparedRun, folder: Path) -> None:
    """Write the files that a rerun reads into a folder."""

    def copy(name: str) -> bytes | None:
        if (content := run.read(name)) is not None:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        return content

    if not (facts := copy(RunFolder.FACTS)) or not copy("config.yaml"):
        raise DataError(f"The store no longer has the files of the run {run.label}.")
    for name in ["predictions.csv", *kept_files(json.loads(facts), "plugin_sources")]:
        copy(name)
