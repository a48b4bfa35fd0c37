"""The name of a run, and its settings in the forms that are logged."""

import json
import re
from typing import Any

from ecgpipe.config.compose import Job
from ecgpipe.config.groups import GROUPS
from ecgpipe.config.networks import TRAINING
from ecgpipe.config.plan import Plan
from ecgpipe.config.search_space import full_key

EXECUTION_SETTINGS = ("workers", "cache", "resume")  # settings that change no result
NOT_IN_RUN_NAMES = (
    *EXECUTION_SETTINGS,
    "experiment",
    "mlflow",
    "plugins",
    "save_model",
    "objective",
)
LOCATION_PARAMETERS = ("root", "url")  # also left out of run names
MAX_NAME_LENGTH = 120


def run_name(job: Job, plan: Plan) -> str:
    """Return the name of a run, such as "batista: mitdb af b+c svm C=100".

    The name consists of the experiment, the main stages and the remaining overrides, unless
    `mlflow.run_name` is set.
    """
    if (given := job.config["mlflow"]["run_name"]) is not None:
        return str(given)
    experiment = job.choices.get("experiment")
    words = [f"{experiment}:"] if experiment else []
    main_groups = [
        "data",
        "task",
        *(["features", "classifier"] if plan.stages["classifier"] else ["detector"]),
    ]
    words += [plan.choice(group) for group in main_groups] + ["assisted"] * bool(plan.answers)
    return " ".join(words + _short_overrides(job.overrides, main_groups))[:MAX_NAME_LENGTH]


def name_from_overrides(overrides: list[str]) -> str:
    """Return a name made of the overrides alone, for a sweep or a job that has no plan."""
    return " ".join(_short_overrides(overrides, []))[:MAX_NAME_LENGTH]


def _short_overrides(overrides: list[str], already_named: list[str]) -> list[str]:
    """Return the overrides that belong in a name, shortened as `classifier.C=100` to `C=100`."""
    words = []
    for override in overrides:
        key, _, value = override.lstrip("+").partition("=")
        first, last = key.partition(".")[0], key.rpartition(".")[2]
        if (
            key not in already_named
            and first not in NOT_IN_RUN_NAMES
            and last not in LOCATION_PARAMETERS
        ):
            words.append(f"{last}={value}")
    return words


def refused_job_facts(job: Job) -> dict[str, Any]:
    """Return the facts to record for a job that was refused before it had a plan."""
    chosen = {group: job.choices.get(group) or "none" for group in GROUPS}
    return {
        "name": name_from_overrides(job.overrides) or "refused",
        "parameters": chosen,
        "versions": {},
    }


def parameters(job: Job, plan: Plan) -> dict[str, str]:
    """Return a run's settings as text, each under the key that would override it."""
    settings: dict[str, Any] = {group: plan.choice(group) for group in GROUPS}
    settings |= {"experiment": job.choices.get("experiment") or "none", "seed": plan.seed}
    for stages in plan.stages.values():
        for stage in stages:
            own = dict(stage.parameters)
            if stage.is_network:
                own |= {f"{TRAINING}.{key}": value for key, value in own.pop(TRAINING, {}).items()}
            settings |= {f"{stage.prefix}.{key}": value for key, value in own.items()}
    for key in next(iter(plan.candidates), {}):
        values = dict.fromkeys(_as_text(candidate[key]) for candidate in plan.candidates)
        settings[full_key(key)] = f"searched: {', '.join(values)}"
    return {key: _as_text(value) for key, value in settings.items()}


def used_config(job: Job, plan: Plan) -> dict[str, Any]:
    """Return the job's config without the parameters of options that the run does not use."""
    unused: dict[str, Any] = {group: {} for group in GROUPS if not plan.stages[group]}
    return (
        job.config
        | unused
        | {
            group: {stage.name: job.config[group][stage.name] for stage in plan.stages[group]}
            for group, kind in GROUPS.items()
            if kind.joins
        }
    )


def ignored_overrides(job: Job, plan: Plan) -> list[str]:
    """Return a warning about overrides of groups that the task skips, or an empty list."""
    ignored = [
        override
        for override in job.overrides
        if re.split("[.=]", override.lstrip("+"))[0] in plan.skipped_groups
    ]
    if not ignored:
        return []
    if plan.scores_detector:
        reason = "scores the detector alone"
    else:
        reason = "fits nothing" if plan.scores_findings else "runs no analysis"
    return [f"{plan.one('task')} {reason}, so it ignores {' and '.join(ignored)}."]


def scaled_waveforms(plan: Plan) -> list[str]:
    """Return a warning if a scaler comes before a plugin's network, or else an empty list."""
    members = [member for stage in plan.stages["classifier"] for member in stage.with_members()]
    return [
        f"{scaler} scales each sample of a waveform separately, which distorts the input of "
        f"{member}. Add scaler=none."
        for scaler in plan.stages["scaler"]
        for member in members
        if member.is_network and "waveform" in plan.choice("features")
    ]


def _as_text(value: Any) -> str:
    """Return one spelling for each value, so that an MLflow filter on C = 10 also finds 10.0."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if value is None or isinstance(value, bool | list | tuple | dict):
        return json.dumps(value, default=str, ensure_ascii=False)
    return str(value)
