"""One run: check the job, do the work, and log it however it ends."""

from __future__ import annotations

import time
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from ecgpipe.config.compose import ConfigDir, Job, compose
from ecgpipe.config.plan import Plan
from ecgpipe.config.plugin_sources import sources_to_keep
from ecgpipe.config.provenance import versions
from ecgpipe.runtime.stopwatch import Stopwatch
from ecgpipe.tracking import run_metadata
from ecgpipe.tracking.objective import default_metric, objective_of
from ecgpipe.tracking.run_folder import RunFolder, now_ms
from ecgpipe.tracking.store import public_uri, tracking_uri
from ecgpipe.tracking.tracker import tracker

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

SHOWN_METRICS = ("accuracy", "shared_patients")  # in the `repr` of a result, after its main metric


@dataclass(frozen=True)
class RunResult:
    """The result of a finished run, as `ecgpipe.run` returns it.

    Attributes
    ----------
    metrics : dict of str to float
        The run's metrics by name, as in `metrics.json`. Examples are `accuracy` and
        `balanced_accuracy`.
    predictions : pandas.DataFrame
        A row for each scored example in each repeat, as in `predictions.csv`. The columns include
        `record`, `patient`, `start`, `stop`, `repeat`, `fold`, `truth` and `predicted`. `start`
        and `stop` are sample indices.
    run_id : str or None
        The id of the MLflow run, or None if the store could not be written.
    folder : pathlib.Path
        The run folder, which holds the config, the tables and the figures.

    Examples
    --------
    Score the default detector on two simulated patients.

    >>> import ecgpipe
    >>> result = ecgpipe.run(
    ...     ["task=qrs", "data.simulated.patients=2", "data.simulated.duration_s=30"]
    ... )
    >>> result.metrics["f1"] > 0.9
    True
    >>> result.predictions["record"].unique().tolist()
    ['sim000', 'sim001']
    >>> (result.folder / "metrics.json").is_file()
    True
    """

    metrics: dict[str, float]
    predictions: pd.DataFrame
    run_id: str | None
    folder: Path

    def __repr__(self) -> str:
        main = dict.fromkeys([default_metric(self.metrics), *SHOWN_METRICS])
        scores = [f"{name}={self.metrics[name]:.4g}" for name in main if name in self.metrics]
        rest = [f"predictions={len(self.predictions):,} rows", f"folder='{self.folder}'"]
        return f"RunResult({', '.join(scores + rest)}, run_id={self.run_id!r})"

    def plot(self) -> Figure:
        """Draw the confusion matrix of the predictions, summed over the repeats.

        Returns
        -------
        matplotlib.figure.Figure
            The figure, which a notebook shows by itself.

        Raises
        ------
        EcgpipeError
            If the run has no predictions, as when `task=findings` scores data without beats.
        """
        from ecgpipe.experiment.figures import confusion_plot

        return confusion_plot(self.predictions, self.folder)


def run(overrides: Sequence[str] = (), config_dir: ConfigDir = None) -> RunResult:
    """Run the pipeline once, and return its metrics and predictions.

    Like the `ecgpipe` command, this writes a run folder, by default under `outputs/runs`, and
    logs the run to MLflow. If the MLflow store cannot be written, the run succeeds with a warning.

    Parameters
    ----------
    overrides : sequence of str, optional
        Hydra overrides as on the command line, one in each string, such as
        `["data=mitdb", "classifier=knn"]`. Without overrides, the run classifies atrial
        fibrillation in simulated data.
    config_dir : str or path, optional
        A folder with options and experiments of your own, like the flag `--config-dir`.

    Returns
    -------
    RunResult
        The metrics, the predictions, the MLflow run id and the run folder.

    Raises
    ------
    EcgpipeError
        For anything that the caller can put right, such as an unknown option, an impossible value
        or a missing database. The message says what to do.

    Examples
    --------
    Cross-validate a nearest-neighbour classifier on 15 s segments of 12 simulated patients.

    >>> import ecgpipe
    >>> data = ["data.simulated.patients=12", "data.simulated.duration_s=120"]
    >>> result = ecgpipe.run([*data, "task.length_s=15", "classifier=knn"])
    >>> result.metrics["accuracy"] > 0.5
    True
    >>> result.metrics["shared_patients"]
    0
    """
    job = compose(overrides, config_dir)
    try:
        folder, metrics, predictions = execute(job, tracking_uri())
    finally:
        tracker.wait()
    return RunResult(metrics, predictions, folder.run_id, job.folder)


def execute(
    job: Job, uri: str, /, **facts: Any
) -> tuple[RunFolder, dict[str, float], pd.DataFrame]:
    """Run a job, and return its folder, metrics and predictions without waiting for MLflow.

    `uri` is the MLflow store. `facts` are added to `run.json`; a job of a sweep passes the sweep's
    id and its own number.
    """
    started, facts = time.perf_counter(), facts | {"started_ms": now_ms()}
    tracker.launch()  # the writer imports MLflow while this process imports the stages
    try:
        plan = Plan.of(job)
    except Exception:
        if "sweep" in facts:  # a sweep records a run for every job, even a refused one
            with _tracked_folder(job, job.config, uri, facts | run_metadata.refused_job_facts(job)):
                raise
        raise
    clock, config = Stopwatch(), run_metadata.used_config(job, plan)
    facts |= {
        "name": run_metadata.run_name(job, plan),
        "parameters": run_metadata.parameters(job, plan),
        "versions": versions(job.config["plugins"], plan.all_stages),
    }
    with _tracked_folder(job, config, uri, facts) as folder:
        folder.keep_plugins(*sources_to_keep(job.config["plugins"]))
        folder.warn(run_metadata.ignored_overrides(job, plan) + run_metadata.scaled_waveforms(plan))
        # This import is slow, so it comes after the MLflow writer has been given work to do.
        from ecgpipe.experiment.steps import run_steps

        metrics, predictions = run_steps(plan, folder, clock)
        folder.write_json("timings.json", {**clock.seconds, "wall": time.perf_counter() - started})
        folder.describe(objective=objective_of(folder, job.config["objective"]))
    plan.cache.trim()
    return folder, metrics, predictions


@contextmanager
def _tracked_folder(job: Job, config: dict[str, Any], uri: str, facts: Any) -> Iterator[RunFolder]:
    """Provide a new run folder, and record and log the run however the block ends."""
    mlflow_facts = {"uri": public_uri(uri), "experiment": str(job.config["mlflow"]["experiment"])}
    folder = RunFolder.start(job.folder, overrides=job.overrides, mlflow=mlflow_facts, **facts)
    try:
        tracker.begin(folder, uri)
        text = yaml.safe_dump(config, sort_keys=False, allow_unicode=True)
        folder.write_text("config.yaml", text)
        yield folder
        folder.close("FINISHED")
    except BaseException as error:
        status = "FAILED" if isinstance(error, Exception) else "KILLED"
        with suppress(OSError):  # a full disk must not hide the first error
            folder.close(status, error=str(error) or type(error).__name__)
            folder.write_text("error.txt", traceback.format_exc())
        raise
    finally:
        tracker.end(folder, uri)
