"""The features of a study as a table."""

import logging
from collections.abc import Sequence

import pandas as pd

from ecgpipe.config.compose import ConfigDir, compose
from ecgpipe.config.plan import Plan
from ecgpipe.core.errors import ConfigError, DataError
from ecgpipe.dataset.corpus import Corpus
from ecgpipe.experiment.folds import EXAMPLE_COLUMNS, is_example
from ecgpipe.runtime.stopwatch import Stopwatch


def feature_table(overrides: Sequence[str] = (), config_dir: ConfigDir = None) -> pd.DataFrame:
    """Return the examples of a study with their features, without fitting or logging anything.

    The features are those that a run with the same overrides has before its scaler, and they share
    its cache. When you split the table yourself, keep each `patient` on one side.

    Parameters
    ----------
    overrides : sequence of str, optional
        Hydra overrides as for `ecgpipe.run`, such as `["data=mitdb", "features=b+c"]`.
    config_dir : str or path, optional
        A folder with options and experiments of your own, like the flag `--config-dir`.

    Returns
    -------
    pandas.DataFrame
        A row for each example, with the columns `record`, `patient`, `start`, `stop` and `label`,
        and then a column for each feature. A feature that could not be measured is NaN. Missed
        beats and falsely detected beats are left out.

    Raises
    ------
    EcgpipeError
        If an override is invalid, if the task has no features, or if a feature set learns from
        labels and so exists only within a training fold.

    Examples
    --------
    >>> import ecgpipe
    >>> data = ["data.simulated.patients=2", "data.simulated.duration_s=60"]
    >>> table = ecgpipe.feature_table([*data, "task.length_s=15", "features=c"])
    >>> table.columns[:5].tolist()
    ['record', 'patient', 'start', 'stop', 'label']
    >>> all(name.startswith("c.") for name in table.columns[5:])
    True
    """
    plan = Plan.of(compose(overrides, config_dir))
    if not plan.stages["features"]:
        raise ConfigError(f"{plan.one('task')} has no features. Choose a task that classifies.")
    if plan.fitted_features:
        raise ConfigError(
            f"{plan.fitted_features[0]} learns from labels, so its values exist only within a "
            "training fold. Leave it out of the table."
        )
    corpus = Corpus(plan, Stopwatch())
    rows = corpus.cut_examples().rows
    for warning in corpus.warnings() + corpus.skipping_warnings():
        logging.getLogger("ecgpipe").warning(warning)
    rows = rows[is_example(rows) & rows["found"]].reset_index(drop=True)
    if rows.empty:
        raise DataError(f"{plan.one('task')} finds no example in data={plan.choice('data')}.")
    table = corpus.features(rows)
    plan.cache.trim()
    return rows[EXAMPLE_COLUMNS].join(pd.DataFrame(table.values, columns=table.names))
