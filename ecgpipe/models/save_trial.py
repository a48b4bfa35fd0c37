"""Finding out before training whether the fitted stages of a plugin can be saved.

The built-in stages can always be saved, so a run without other stages skips these checks.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ecgpipe.config.groups import FOLD_GROUPS
from ecgpipe.config.plan import Plan
from ecgpipe.config.stage import Stage
from ecgpipe.core import progress
from ecgpipe.core.errors import EcgpipeError, ModelError
from ecgpipe.core.types import Fold
from ecgpipe.models.fit_fold import FoldFitter
from ecgpipe.models.saved import plugin_estimators, stored_stages
from ecgpipe.runtime.workers import in_forked_worker
from ecgpipe.stages.sampler.undersample import capped_rows

ROWS_PER_CLASS = 30
ADVICE = "Nothing was trained. Change the stage, or run without save_model=true."


def check_unfitted(plan: Plan) -> None:
    """Raise `ModelError` if a stage holds something that cannot be saved even before its fit."""
    for stage in _foreign_stages(plan):
        if stage.is_network:
            stage.saved()
            continue
        modules = {e["module"]: e["module"] for e in stored_stages.plugin_entries([stage])}
        try:
            plugin_estimators.loads(plugin_estimators.dumps(stage.instance), modules)
        except ModelError as error:
            raise ModelError(f"The model cannot be saved: {stage} {error}\n{ADVICE}") from error


def check_small_fit(fitter: FoldFitter, fold: Fold) -> None:
    """Fit and save a model of a few training examples, and raise `ModelError` if saving fails.

    A stage may be unable to learn from so few examples. That is no error, and its fitted state is
    then first checked after the training.
    """
    plan = fitter.plan
    if not _foreign_stages(plan):
        return
    rng = np.random.default_rng(0)
    rows = fold.train[capped_rows(fitter.labels[fold.train], rng, ROWS_PER_CLASS)]
    slow = ["sampler", "search"] + ["selector"] * all(
        s.is_built_in for s in plan.stages["selector"]
    )
    classifier = plan.one("classifier")
    if classifier.is_network:
        classifier = classifier.changed_at({"training.epochs": 1})
    stages = {group: [] if group in slow else kept for group, kept in plan.stages.items()}
    stages["classifier"] = [classifier]
    small = replace(fitter, plan=replace(plan, stages=stages), saved=(0, 0), cores=1)

    def failure() -> str:
        with suppress(EcgpipeError), progress.hidden():
            if isinstance(model := small(Fold(0, 0, rows, rows)).model, ModelError):
                return str(model)
        return ""

    # Workers cannot be forked from a process that has used a GPU, so this one must not train.
    if message := in_forked_worker(failure, plan.workers):
        raise ModelError(f"{message.replace('is not saved', 'cannot be saved', 1)}\n{ADVICE}")


def _foreign_stages(plan: Plan) -> list[Stage]:
    """Return the fitted stages and members of them that are saved, and are not built in."""
    saved = [stage for group in FOLD_GROUPS[1:] for stage in plan.stages[group]]
    members = (member for stage in saved + plan.fitted_features for member in stage.with_members())
    return [stage for stage in members if not stage.is_built_in]
