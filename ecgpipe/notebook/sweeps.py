"""Running a sweep from Python."""

from collections.abc import Sequence

import pandas as pd

from ecgpipe.cli import sweep as sweep_command
from ecgpipe.cli.run import run_job
from ecgpipe.config.compose import ConfigDir, own_hydra
from ecgpipe.config.errors import explained
from ecgpipe.core.errors import StageError
from ecgpipe.experiment.sweep.driver import end_sweep
from ecgpipe.notebook.results import table_of
from ecgpipe.tracking.tracker import tracker


def sweep(overrides: Sequence[str], config_dir: ConfigDir = None) -> pd.DataFrame:
    """Run a job for every combination of the listed values, and return the ranked jobs.

    This is the sweep of `ecgpipe -m`, with the same folder, MLflow runs, launchers and
    `resume=true`. It prints a line for each job. A job that fails does not stop the others.

    Parameters
    ----------
    overrides : sequence of str
        Hydra overrides, of which some list several values, such as `["classifier=knn,svm"]`.
    config_dir : str or path, optional
        A folder with options and experiments of your own, like the flag `--config-dir`.

    Returns
    -------
    pandas.DataFrame
        A row for each job, with the best first and the columns of `ecgpipe.runs`. Failed jobs come
        last, and the table then has the column `error`.

    Raises
    ------
    EcgpipeError
        If a swept value is invalid, or if no job finishes.

    Examples
    --------
    >>> import ecgpipe
    >>> data = ["data.simulated.patients=2", "data.simulated.duration_s=30"]
    >>> ranked = ecgpipe.sweep([*data, "task=qrs", "detector=fast,hamilton"])
    job 0: ...
    job 1: ...
    >>> sorted(ranked["detector"])
    ['fast', 'hamilton']
    """
    state, error = sweep_command.active_sweep, None
    try:
        with own_hydra(overrides, config_dir) as hydra, explained():
            hydra.multirun("config", run_job, [*overrides, "hydra.mode=MULTIRUN"], False)
    except sweep_command.SweepRefused as refusal:
        raise refusal.error from None
    except BaseException as stop:
        error = stop
        raise
    finally:
        folder, state.folder = state.folder, None
        tracker.wait()  # a job has its run id once it is logged
        jobs, rankings = end_sweep(folder, error, state.failed) if folder else ([], [])
    failed = pd.DataFrame(
        {"name": job.facts["name"], "folder": str(job.path), "error": job.facts.get("error")}
        | {"run_id": job.run_id}
        for job in jobs
        if job.facts["status"] != "FINISHED"
    )
    if not rankings:
        reason = f" The first failed with: {failed['error'][0]}" if len(failed) else ""
        raise StageError(f"No job of the sweep finished.{reason}")
    table = table_of(rankings)
    return pd.concat([table, failed], ignore_index=True) if len(failed) else table
