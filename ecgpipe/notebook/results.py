"""The settings and metrics of many runs as a table."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import pandas as pd

from ecgpipe.experiment.compare.filters import chosen
from ecgpipe.experiment.compare.ranking import Ranking, rank
from ecgpipe.experiment.compare.runs import logged_runs

LEADING_COLUMNS = ["rank", "name"]
TRAILING_COLUMNS = ["group", "run_id", "folder"]


def runs(filters: Sequence[str] = (), experiment: str | None = None) -> pd.DataFrame:
    """Return the settings and metrics of the finished runs in the MLflow store.

    Parameters
    ----------
    filters : sequence of str, optional
        Conditions that a run must meet, as for `ecgpipe compare`, such as
        `["classifier=svm,knn", "accuracy>0.9"]`.
    experiment : str, optional
        The name of an MLflow experiment. By default, all experiments are read.

    Returns
    -------
    pandas.DataFrame
        A row for each run. Runs with the same data, task and split share a `group`, within which
        they are sorted and ranked by the task's main metric. The columns are `rank` and `name`,
        the settings in which the runs differ, the main metric, the other metrics, the other
        settings, and `group`, `run_id` and `folder`. A setting has the name of its override.

    Raises
    ------
    EcgpipeError
        If there is no store or no such experiment, or if no run meets the filters.

    Examples
    --------
    >>> import ecgpipe
    >>> data = ["data.simulated.patients=2", "data.simulated.duration_s=30"]
    >>> result = ecgpipe.run([*data, "task=qrs", "mlflow.experiment=detectors"])
    >>> table = ecgpipe.runs(["task=qrs"], experiment="detectors")
    >>> table[["rank", "detector"]].values.tolist()
    [[1, 'fast']]
    """
    conditions = [filters] if isinstance(filters, str) else list(filters)
    return table_of(rank(chosen(logged_runs(experiment, None), conditions), None, top=0))


def table_of(rankings: list[Ranking]) -> pd.DataFrame:
    """Return a row for each ranked run, with the columns that `runs` describes."""
    ranked = [(ranking.title, row) for ranking in rankings for row in ranking.rows]
    settings = pd.DataFrame([row.entry.parameters | row.settings for _, row in ranked])
    metrics = pd.DataFrame([row.entry.metrics for _, row in ranked])
    about = pd.DataFrame(
        [
            (row.rank, tags.get("mlflow.runName"), title, row.entry.run_id, tags.get("run_folder"))
            for title, row in ranked
            for tags in [row.entry.tags]
        ],
        columns=LEADING_COLUMNS + TRAILING_COLUMNS,
    ).astype({"rank": "Int64"})
    differing = [name for name in settings if settings[name].nunique() > 1]
    main_metrics = [ranking.metric for ranking in rankings if ranking.metric in metrics]
    # Plain metrics, such as `accuracy`, come before those of a class or an interval.
    other_metrics = sorted(metrics, key=lambda name: (name.count("/"), name))
    order = [*differing, *main_metrics, *other_metrics, *sorted(settings)]
    table = pd.concat([about, settings.apply(_as_numbers), metrics], axis=1)
    return table[LEADING_COLUMNS + list(dict.fromkeys(order)) + TRAILING_COLUMNS]


def _as_numbers(setting: Any) -> Any:
    """Return a column of settings as numbers, if all its values are numbers."""
    if setting.name != "code":  # a digest may happen to look like a number
        with suppress(ValueError):
            return pd.to_numeric(setting)
    return setting
