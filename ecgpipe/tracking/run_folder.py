"""The output folder of a run or a sweep. Each file is written completely or not at all."""

import json
import logging
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

from ecgpipe.core.errors import DataError
from ecgpipe.io.atomic import atomic_write

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1  # the version of the folder's layout; a folder of a later version is refused


class ResultFolder:
    """The output folder of a run or a sweep.

    `facts` is the folder's metadata, such as its id, status and warnings, and is stored in the JSON
    file that `FACTS` names. `RESULTS` names all other files that the folder may contain.
    """

    FACTS: ClassVar[str]
    RESULTS: ClassVar[tuple[str, ...]]

    def __init__(self, path: Path, facts: dict[str, Any]) -> None:
        self.path, self.facts = path, facts

    @classmethod
    def start(cls, path: Path, **facts: Any) -> Self:
        """Begin a new run or sweep in a folder, and remove the results of an earlier one."""
        if (path / cls.FACTS).exists():  # a folder used again must not mix two runs
            for name in cls(path, {}).files():
                (path / name).unlink(missing_ok=True)
        folder = cls(path, {"format": FORMAT, "id": uuid.uuid4().hex, "status": "RUNNING"})
        folder.describe(**{"started_ms": now_ms(), "warnings": []} | facts)
        return folder

    @classmethod
    def open(cls, path: Path) -> Self:
        """Read an existing folder. Raise `DataError` if it is unreadable or of a later format."""
        try:
            facts = json.loads((path / cls.FACTS).read_text(encoding="utf-8"))
            newer, _ = facts["format"] > FORMAT, facts["status"]
        except (OSError, ValueError, LookupError, TypeError) as error:
            raise DataError(f"{path} has no readable {cls.FACTS}.") from error
        if newer:
            raise DataError(f"{path} has format {facts['format']}. Upgrade ecgpipe to read it.")
        if "id" not in facts:  # format 1 also allows a file without an id and a start time
            facts["id"] = uuid.uuid5(uuid.NAMESPACE_URL, path.resolve().as_uri()).hex
            facts["started_ms"] = int(1000 * (path / cls.FACTS).stat().st_mtime)
        return cls(path.resolve(), facts)

    @property
    def run_id(self) -> str | None:
        """The id of the MLflow run, or None until the folder has been logged."""
        return self.facts["mlflow"].get("run_id")

    def sweep(self) -> "SweepFolder | None":
        """Return the sweep that this run is a job of, if the run is still inside its folder."""
        for parent in self.path.parents if "sweep" in self.facts else ():
            with suppress(DataError):
                if (sweep := SweepFolder.open(parent)).facts["id"] == self.facts["sweep"]:
                    return sweep
        return None

    def files(self) -> list[str]:
        """Return the names of the output files that exist."""
        return [name for name in (self.FACTS, *self.RESULTS) if (self.path / name).is_file()]

    def close(self, status: str, **facts: Any) -> None:
        """Record the final status, the end time and any further facts."""
        self.describe(status=status, ended_ms=now_ms(), **facts)

    def describe(self, **facts: Any) -> None:
        """Add or replace facts, and write them to disk."""
        self.facts |= facts
        self.write_json(self.FACTS, self.facts)

    def warn(self, warnings: list[str]) -> None:
        """Log and record each warning that the folder does not have yet."""
        known = self.facts["warnings"]
        if new := [warning for warning in warnings if warning not in known]:
            for warning in new:
                logging.getLogger("ecgpipe.study").warning(warning)
            self.describe(warnings=known + new)

    @contextmanager
    def writing(self, name: str) -> Iterator[Path]:
        """Provide a temporary path, which becomes the file `name` if the block succeeds."""
        with atomic_write(self.path / name) as scratch:
            yield scratch

    def write_text(self, name: str, text: str) -> None:
        """Write a UTF-8 text file into the folder."""
        with self.writing(name) as path:
            path.write_text(text, encoding="utf-8")

    def write_json(self, name: str, value: Any) -> None:
        """Write a JSON file into the folder. The value may contain NumPy arrays."""
        self.write_text(name, json.dumps(value, indent=1, default=_json_fallback) + "\n")

    def write_table(self, name: str, table: "pd.DataFrame") -> None:
        """Write a table into the folder as a CSV file, without its index."""
        with self.writing(name) as path:
            table.to_csv(path, index=False)


class RunFolder(ResultFolder):
    """The output folder of a single run, or of one job of a sweep."""

    FACTS = "run.json"
    RESULTS = (
        "config.yaml", "metrics.json", "predictions.csv", "folds.json", "dropped.csv",
        "timings.json", "confusion.png", "signal.png", "error.txt", "records.csv",
        "beat_types.csv", "rhythms.csv", "detection.png", "roc.csv", "roc.png", "episodes.csv",
        "recommendations.csv", "model.txt", "filled.csv", "answers.txt", "curves.csv",
        "curves.png", "selection.csv", "selection.png", "patients.csv", "probabilities.csv",
        "importances.csv", "importances.png", "worst.png", "model/model.json", "model/arrays.npz",
        "model/MLmodel", "findings.jsonl", "episode_totals.csv", "alarms.csv",
        "rhythm_classes.csv", "model/requirements.txt", "model/python_env.yaml", "skipped.csv",
    )  # fmt: skip
    PLUGINS = "plugin_sources"  # the subfolder with a copy of the run's plugin files

    def files(self) -> list[str]:
        """Return the names of the output files that exist, including the kept plugin files."""
        kept = sorted((self.path / self.PLUGINS).rglob("*.py"))
        return super().files() + [path.relative_to(self.path).as_posix() for path in kept]

    def keep_plugins(self, plugins: list[str], sources: dict[str, bytes]) -> None:
        """Write the source files of the run's plugins, and record which of them are the plugins."""
        for name, source in sources.items():
            with self.writing(f"{self.PLUGINS}/{name}") as path:
                path.write_bytes(source)
        if plugins:
            self.describe(plugins=plugins, plugin_sources=list(sources))


class SweepFolder(ResultFolder):
    """The output folder of a sweep, which contains the folders of its jobs."""

    FACTS = "sweep.json"
    RESULTS = ("metrics.json", "ranking.csv", "ranking.png", "optimization_results.yaml")

    def jobs(self) -> list[RunFolder]:
        """Return the sweep's jobs in order, without any that an earlier sweep left here."""
        runs = [RunFolder.open(path.parent) for path in self.path.rglob(RunFolder.FACTS)]
        jobs = [run for run in runs if run.facts.get("sweep") == self.facts["id"]]
        return sorted(jobs, key=lambda run: run.facts["job"])

    def lock(self, name: str) -> Path:
        """Return the path of a lock file that the sweep's processes share."""
        return self.path / ".locks" / name


def folders_in(path: Path) -> list[ResultFolder]:
    """Return every run and sweep in or below a folder. The runs come before the sweeps."""
    folders: list[ResultFolder] = [
        kind.open(file.parent)
        for kind in (RunFolder, SweepFolder)
        for file in sorted(path.rglob(kind.FACTS))
    ]
    if not folders:
        raise DataError(f"{path} is not the folder of a run or a sweep, and contains none.")
    # A folder that was copied has the same id as its original, and is returned only once.
    return list({folder.facts["id"]: folder for folder in reversed(folders)}.values())[::-1]


def read_facts(folder: Path) -> dict[str, Any]:
    """Return the content of a run folder's `run.json`."""
    return RunFolder.open(folder).facts


def now_ms() -> int:
    """Return the time in milliseconds since the epoch, as MLflow records it."""
    return int(1000 * time.time())


def _json_fallback(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)
