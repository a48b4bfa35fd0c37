"""The one number by which runs are ranked and optimised."""

import math
from collections.abc import Collection
from typing import Any

from ecgpipe.core.errors import alternatives
from ecgpipe.tracking.messages import final_metrics
from ecgpipe.tracking.run_folder import RunFolder

# The main metric of a run is the first of these that it has.
DEFAULT_METRICS = ("mean_f1", "assisted_f1", "f1_nsv", "challenge_f1", "balanced_accuracy", "f1")
LOWER_IS_BETTER = {
    "brier", "calibration_error", "miss_rate", "false_omission_rate", "missed_beats",
    "false_beats", "dropped_examples", "filled_examples", "shared_patients", "seconds", "std",
    "timing_error_ms", "onset_error_ms", "offset_error_ms", "false_per_24h", "false_found",
    "skipped_records",
}  # fmt: skip


def default_metric(metrics: Collection[str]) -> str:
    """Return the metric that ranks a run with these metrics when no objective is given."""
    return next((name for name in DEFAULT_METRICS if name in metrics), "balanced_accuracy")


def is_minimised(metric: str | None) -> bool:
    """Return whether lower values of a metric are better.

    They are if any part of the name between slashes is in `LOWER_IS_BETTER`, as in `std/accuracy`.
    """
    return bool(LOWER_IS_BETTER & {*(metric or "").split("/")})


def objective_of(folder: RunFolder, metric: str | None) -> dict[str, Any]:
    """Return the name and the value of a run's objective.

    If the run lacks the metric, the value is None and the run gets a warning. An error would throw
    away a run that is otherwise complete.
    """
    metrics = final_metrics(folder.path)
    name = metric or default_metric(metrics)
    if name not in metrics:
        main_metrics = [
            key for key in metrics if not key.startswith(("low/", "high/", "std/", "before"))
        ]
        folder.warn(
            [f"The run has no metric {name} for objective.\n{alternatives(name, main_metrics)}"]
        )
    return {"metric": name, "value": metrics.get(name)}


def for_sweeper(value: float | None, metric: str | None) -> float:
    """Return the objective's value for a Hydra sweeper, or the worst value if there is none.

    NaN or an exception would stop an Optuna sweep.
    """
    if value is not None and not math.isnan(value):
        return float(value)
    return math.inf if is_minimised(metric) else -math.inf
