"""One run: check the job, do the work, and log it however it ends."""

from __future__ import annotations

import logging
import time
import traceback
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from ecgpipe.pipeline import run_labels
from ecgpipe.pipeline.compose import Job, compose
from ecgpipe.pipeline.plan import Plan
from ecgpipe.pipeline.provenance import versions
from ecgpipe.pipeline.run_folder import RunFolder
from ecgpipe.pipeline.stopwatch import Stopwatch
from ecgpipe.pipeline.tracking import TrackingError, public_uri, tracker, tracking_uri

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class RunResult:
    """A finished run. `run_id` is MLflow's, or None if the store could not be written."""

    metrics: dict[str, float]
    predictions: pd.DataFrame = field(repr=False)
    run_id: str | None
    folder: Path


def run(overrides: Sequence[str] = ()) -> RunResult:
    """Run the pipeline once, with overrides as on the command line.

    Raises `EcgpipeError` for anything that the caller can put right.
    """
    job = compose(overrides)
    try:
        return execute(job)
    finally:
        settle()


def execute(job: Job) -> RunResult:
    """After a failure, call `settle`: the error is raised without waiting for MLflow."""
    started, started_ms = time.perf_counter(), int(1000 * time.time())
    tracker.launch()  # it imports MLflow while this process imports the stages
    plan = Plan.of(job)
    uri, experiment = tracking_uri(), str(job.config["mlflow"]["experiment"])
    folder = RunFolder(
        job.folder,
        run_labels.used_config(job, plan),
        name=run_labels.run_name(job, plan),
        overrides=job.overrides,
        parameters=run_labels.parameters(job, plan),
        versions=versions(job.config["plugins"]),
        mlflow={"uri": public_uri(uri), "experiment": experiment},
    )
    clock = Stopwatch()
    try:
        tracker.begin(uri, experiment, started_ms, folder)
        folder.warn(run_labels.ignored_overrides(job, plan))
        from ecgpipe.pipeline.study import conduct  # slow to import, and MLflow can start now

        metrics, predictions = conduct(plan, folder, clock)
        timings = {**clock.seconds, "wall": time.perf_counter() - started}
        folder.write_json("timings.json", timings)
        folder.describe(status="FINISHED")
    except BaseException as error:
        status = "FAILED" if isinstance(error, Exception) else "KILLED"
        folder.facts |= {"status": status, "error": str(error) or type(error).__name__}
        with suppress(OSError):  # a full disk must not hide the first error
            folder.describe()
            folder.write_text("error.txt", traceback.format_exc())
        tracker.end(folder, {})
        raise
    tracker.end(folder, metrics | {f"seconds/{name}": value for name, value in timings.items()})
    return RunResult(metrics, predictions, settle(), job.folder)


def settle() -> str | None:
    """Wait until MLflow has the last run, and return its id."""
    try:
        return tracker.wait()
    except TrackingError as error:
        logging.getLogger("ecgpipe").warning(str(error))
        return None
