"""Reading finished runs from their folders or from the MLflow store."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any, Self

from ecgpipe.core.beats import NSV
from ecgpipe.core.errors import ConfigError, DataError, EcgpipeError, alternatives
from ecgpipe.tracking.messages import final_metrics
from ecgpipe.tracking.run_folder import RunFolder
from ecgpipe.tracking.store import TrackingError, public_uri, reason_of, store_to_read

RUNS_PER_PAGE = 1000
SHORT_ID_LENGTH = 8


@dataclass(frozen=True)
class ComparedRun:
    """A finished run, in the same form whether it comes from a folder or from the store.

    `label` is the name that tables show. `tags` have the same keys as in MLflow. `read(name)`
    returns the content of one of the run's files, or None if the file is not available.
    """

    label: str
    run_id: str
    parameters: dict[str, str]
    metrics: dict[str, float]
    tags: dict[str, str]
    read: Callable[[str], bytes | None]

    def __post_init__(self) -> None:
        """Add `f1_nsv` to a run of `task=aami` from the first release, which lacks that metric."""
        f1 = [self.metrics[key] for name in NSV if (key := f"f1/{name}") in self.metrics]
        if f1 and self.parameters.get("task") == "aami":
            self.metrics.setdefault("f1_nsv", fmean(f1))

    @property
    def code(self) -> dict[str, str]:
        """The digests of ecgpipe's source and of each plugin's source, by the tag's name."""
        return {
            name: digest
            for name, digest in sorted(self.tags.items(), key=lambda tag: tag[0] != "version.code")
            if name == "version.code" or (name.startswith("version.") and name.endswith(".py"))
        }

    @classmethod
    def of(cls, folder: RunFolder, label: str | None = None) -> Self:
        """Read a run from its folder. The default label is the folder's name."""
        facts = folder.facts
        tags = {name: facts.get(name, "") for name in ("data", "data_fingerprint", "scoring")}
        tags |= {f"version.{name}": version for name, version in facts["versions"].items()}
        tags |= {"run_folder": str(folder.path), "mlflow.runName": facts.get("name", "")}
        return cls(
            label or folder.path.name,
            folder.run_id or "",
            facts["parameters"],
            final_metrics(folder.path),
            tags,
            partial(_from_folder, folder.path),
        )


def logged_runs(experiment: str | None, sweep: str | None) -> list[ComparedRun]:
    """Return the finished runs in the MLflow store, with the newest first.

    `experiment` limits them to one MLflow experiment. `sweep` limits them to the jobs of one sweep,
    and is either the start of that sweep's run id or "last".
    """
    uri = store_to_read()
    try:
        from mlflow import MlflowClient

        client = MlflowClient(uri)
        known = {found.name: found.experiment_id for found in client.search_experiments()}
        if experiment is not None and experiment not in known:
            raise ConfigError(
                f"The store has no experiment '{experiment}'.\n{alternatives(experiment, known)}"
            )
        runs = list(_all_runs(client, [known[experiment]] if experiment else [*known.values()]))
    except EcgpipeError:
        raise
    except Exception as error:
        raise TrackingError(
            f"MLflow cannot read {public_uri(uri)}: {reason_of(str(error), uri)}\n"
            "Folders need no store: ecgpipe compare outputs/runs outputs/sweeps"
        ) from None  # the original error may contain a password
    if sweep is not None:
        sweep_ids = [run.info.run_id for run in runs if "overrides" in run.data.params]
        if not (matching := [key for key in sweep_ids if sweep == "last" or key.startswith(sweep)]):
            raise ConfigError(f"The store has no sweep '{sweep}'.")
        runs = [run for run in runs if run.data.tags.get("mlflow.parentRunId") == matching[0]]
    return [
        ComparedRun(
            run.info.run_id[:SHORT_ID_LENGTH],
            run.info.run_id,
            run.data.params,
            run.data.metrics,
            run.data.tags,
            partial(_from_store, client, run),
        )
        for run in runs
        if run.info.status == "FINISHED" and "data_fingerprint" in run.data.tags
    ]


def _all_runs(client: Any, experiments: list[str]) -> Iterator[Any]:
    """Yield every run of these experiments, with the newest first."""
    token = None
    while experiments:
        page = client.search_runs(experiments, max_results=RUNS_PER_PAGE, page_token=token)
        yield from page
        if not (token := page.token):
            break


def _from_folder(folder: Path, name: str) -> bytes | None:
    return (folder / name).read_bytes() if (folder / name).is_file() else None


def _from_store(client: Any, run: Any, name: str) -> bytes | None:
    """Return a logged run's file, or None if it cannot be fetched.

    The file is read from the run's folder if that exists here and has not been reused by another
    run. Otherwise it is downloaded from the store.
    """
    with suppress(DataError, KeyError):
        folder = RunFolder.open(Path(run.data.tags["run_folder"]))
        if folder.run_id == run.info.run_id and (content := _from_folder(folder.path, name)):
            return content
    with tempfile.TemporaryDirectory() as scratch, suppress(Exception):
        return Path(client.download_artifacts(run.info.run_id, name, scratch)).read_bytes()
    return None
