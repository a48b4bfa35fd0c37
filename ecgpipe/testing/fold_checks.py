"""Contract checks for the stages that work on a table of examples: splits to classifiers."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ecgpipe.config.plan import Plan
from ecgpipe.config.stage import Stage
from ecgpipe.core.abilities import IsControl, supports
from ecgpipe.core.types import Indices, Labels, Matrix
from ecgpipe.dataset import validation
from ecgpipe.models.chain import Chain
from ecgpipe.runtime.seeding import seeded
from ecgpipe.runtime.stopwatch import Stopwatch
from ecgpipe.stages.data.mitdb import DS1, DS2
from ecgpipe.stages.split import published
from ecgpipe.testing.bench import require, require_same

ROWS, COLUMNS, PATIENTS = 240, 12, 12
FEATURE_NAMES = [f"{kind}_{number}" for kind in ("rr", "shape") for number in range(COLUMNS // 2)]
MIN_ACCURACY = 0.8
NOT_REPEATABLE = (
    "The stage gives another result for the same seed. "
    "Accept a random_state parameter, and keep no global state."
)


def simulated_table(plan: Plan) -> tuple[pd.DataFrame, Matrix]:
    """Return simulated examples and features of two classes, which every column separates."""
    rng = np.random.default_rng(0)
    codes = (rng.random(ROWS) < 0.4).astype(int)
    patients = [f"p{row * PATIENTS // ROWS}" for row in range(ROWS)]
    starts = 1000 * np.arange(ROWS)
    records = [(DS1[:6] + DS2[:6])[int(name[1:])] for name in patients]
    columns = {"record": records, "patient": patients, "start": starts, "stop": starts + 1000}
    examples = pd.DataFrame(columns | {"label": np.array(plan.classes)[codes]})
    return examples, rng.normal(5 + 3 * codes[:, None], 1, (ROWS, COLUMNS))


def check_split(plan: Plan, stage: Stage) -> None:
    """Check that a split yields valid folds, and the same folds for the same seed."""
    examples, _ = simulated_table(plan)
    # The records come from two databases, so that splits by database can be checked too.
    database_prefix = np.where(examples["record"].isin(DS1[:3]), "other/", "mitdb/")
    examples["record"] = database_prefix + examples["record"]
    examples[published.COLUMN] = np.maximum(10 - pd.factorize(examples["patient"])[0], 1)

    def fold_rows() -> Indices:
        with seeded(0):
            folds = validation.folds(stage.instance(examples.copy(), 0), ROWS)
        return np.concatenate([side for fold in folds for side in (fold.train, fold.test)])

    require_same(fold_rows(), fold_rows(), NOT_REPEATABLE)


def check_estimator(plan: Plan, stage: Stage) -> None:
    """Check a sampler, scaler, selector or classifier as part of a fitted chain.

    The chain must be repeatable, reach `MIN_ACCURACY` on two well-separated classes unless the
    stage sets `is_control`, and predict each example independently of the other test examples.
    """
    rng = np.random.default_rng(1)
    borderline = rng.normal(rng.uniform(5, 8, (200, 1)), 1, (200, COLUMNS))  # between the classes
    check_chain(plan, stage, *simulated_table(plan), FEATURE_NAMES, borderline)


def check_chain(
    plan: Plan,
    stage: Stage,
    examples: pd.DataFrame,
    features: Matrix,
    columns: list[str],
    borderline: Matrix,
) -> Chain:
    """Make the checks of `check_estimator` on this problem, and return the fitted chain."""
    labels, patients = (examples[column].to_numpy(str) for column in ("label", "patient"))
    train, test = slice(0, 180), slice(180, ROWS)

    def fit() -> Chain:
        with seeded(0):
            chain = Chain(plan, 0, Stopwatch(), {})
            return chain.fit(features[train].copy(), labels[train], patients[train], columns)

    first, second = fit(), fit()
    with seeded(0):
        batch_labels = first.predict(borderline.copy())
    with seeded(0):
        require_same(batch_labels, second.predict(borderline.copy()), NOT_REPEATABLE)
    accuracy = np.mean(first.predict(features[test].copy()) == labels[test])
    is_control = supports(stage.instance, IsControl) and stage.instance.is_control
    learns = accuracy >= MIN_ACCURACY or is_control
    require(
        learns,
        f"With this stage, the accuracy on an easy problem is {accuracy:.0%}, "
        f"but it must be at least {MIN_ACCURACY:.0%}.",
    )
    require_same(
        batch_labels[:20],
        [first.predict(row[None].copy())[0] for row in borderline[:20]],
        "The prediction for an example depends on the other examples that are tested with it.",
    )
    first.learned()  # collecting the diagnostics must not raise
    return first


def check_search(plan: Plan, stage: Stage) -> None:
    """Check that a search keeps training and test rows apart, and picks the best candidate."""
    examples, _ = simulated_table(plan)
    labels = examples["label"].to_numpy(str)
    candidates = [{"right": False}, {"right": True}]

    def trial(candidate: Mapping[str, Any], train: Indices, test: Indices) -> Labels:
        require(not np.isin(test, train).any(), "The search tests on examples that it trains on.")
        return labels[test] if candidate["right"] else np.repeat(labels[:1], len(test))

    chosen = stage.instance(candidates, trial, examples.copy(), 0)
    require(chosen == candidates[1], "The search did not choose a candidate that is always right.")
