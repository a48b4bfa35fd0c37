"""Check one stage against the contract of its group, on simulated data."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import cloudpickle

from ecgpipe.config import registry
from ecgpipe.config.plan import Plan
from ecgpipe.config.plugins import load_plugins
from ecgpipe.config.stage import Stage
from ecgpipe.core.abilities import RevisesAnnotations, supports
from ecgpipe.core.errors import EcgpipeError
from ecgpipe.testing import (
    analysis_checks,
    fold_checks,
    network_checks,
    reader_checks,
    record_checks,
    review_checks,
)
from ecgpipe.testing.bench import plan_with

CHECKS: dict[str, Callable[[Plan, Stage], None]] = {
    "data": record_checks.check_data,
    "filter": record_checks.check_filter,
    "detector": record_checks.check_detector,
    "delineator": record_checks.check_delineator,
    "task": record_checks.check_task,
    "features": record_checks.check_features,
    "annotator": analysis_checks.check_in_analysis,
    "rules": record_checks.check_rule,
    "review": review_checks.check_review,
    "split": fold_checks.check_split,
    "sampler": fold_checks.check_estimator,
    "scaler": fold_checks.check_estimator,
    "selector": fold_checks.check_estimator,
    "classifier": fold_checks.check_estimator,
    "search": fold_checks.check_search,
}


def check_stage(group: str, name: str, **parameters: Any) -> None:
    """Check that a stage keeps the contract of its group.

    Call this from a plugin's tests. It runs the stage on simulated data, as a run would. The checks
    depend on the group. For example, a filter must not delay the signal, a detector must find clean
    beats, and a classifier must solve an easy problem. Results must also be repeatable. A data
    source is checked on its own first two records, and a PyTorch network on simulated waveforms.

    Parameters
    ----------
    group : str
        The stage's config group, such as `"filter"` or `"classifier"`.
    name : str
        The stage's option name in that group. It may be built in or registered by a plugin.
    **parameters
        Values that replace the stage's default parameters. A reader instead takes `example`, the
        path of a file that it must read.

    Raises
    ------
    AssertionError
        If the stage breaks the contract. The message names the stage and gives the reason.
    EcgpipeError
        If the group or the option does not exist.

    Examples
    --------
    A stage that passes returns nothing:

    >>> from ecgpipe.testing import check_stage
    >>> check_stage("classifier", "knn")
    >>> check_stage("filter", "lowpass", cutoff_hz=35)
    """
    load_plugins()
    entry = registry.find_entry(group, name)
    if name == "none":
        return
    example = parameters.pop("example", None) if group == "reader" else None
    stage = Stage.of(group, name, entry.config | parameters)
    try:
        with stage.naming_errors():
            cloudpickle.dumps(stage)  # workers that cannot be forked receive the stage pickled
            if group == "reader":
                reader_checks.check_reader(stage, example and Path(example))
                return
            check = network_checks.check_network if stage.is_network else CHECKS[group]
            check(plan_with(stage), stage)
            if group == "rules" and supports(stage.instance, RevisesAnnotations):
                analysis_checks.check_in_analysis(plan_with(stage), stage)
    except EcgpipeError as error:
        raise AssertionError(str(error)) from error
