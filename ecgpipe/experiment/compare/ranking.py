"""Ranking runs among those of the same data, task and split."""

import io
import json
import math
from collections import defaultdict
from typing import NamedTuple

import pandas as pd

from ecgpipe.config.groups import GROUPS
from ecgpipe.evaluation.metrics import RATES, ScoringRules
from ecgpipe.evaluation.patients import PatientScores, holm, paired_p
from ecgpipe.evaluation.ranking_chart import Panel, RankedScore, draw_ranking
from ecgpipe.experiment.compare.runs import ComparedRun
from ecgpipe.io.cells import as_text
from ecgpipe.tracking.objective import default_metric, is_minimised
from ecgpipe.tracking.run_folder import ResultFolder

DEFAULT_TOP = 20
# Runs are ranked together only if they agree in these groups.
COMPARABLE_GROUPS = ("data", "task", "split")
# The metrics of task=qrs, and the names that they have in `PatientScores`.
DETECTOR_METRICS = {name: f"{name}/beat" for name in RATES}


class RankedRun(NamedTuple):
    """One row of a ranking. A value that is not known is None.

    `settings` are those in which the ranked runs differ. `low` and `high` are the ends of the
    confidence interval of `value`. `p` comes from a paired permutation test against the best run,
    with Holm's correction.
    """

    entry: ComparedRun
    rank: int | None
    settings: dict[str, str]
    value: float | None
    low: float | None
    high: float | None
    p: float | None

    @property
    def shared(self) -> int:
        """The number of patients that were both trained on and tested in the same fold."""
        return int(self.entry.metrics.get("shared_patients", 0))


class Ranking(NamedTuple):
    """Comparable runs, with the best first. Only the first `top` rows are shown and tested."""

    title: str
    metric: str
    rows: list[RankedRun]
    top: int


def rank(runs: list[ComparedRun], metric: str | None, top: int = DEFAULT_TOP) -> list[Ranking]:
    """Return a ranking for each set of runs that share their data, task, split and scoring.

    If `metric` is None, each set is ranked by its default metric.
    """
    comparable = defaultdict(list)
    for run in runs:
        task_and_split = {
            name: value
            for name, value in run.parameters.items()
            if name.partition(".")[0] in COMPARABLE_GROUPS[1:]
        }
        key = (
            run.tags["data_fingerprint"],
            run.tags.get("scoring", ""),
            *sorted(task_and_split.items()),
        )
        comparable[key].append(run)
    titles = _titles([group[0] for group in comparable.values()])
    return [
        _ranking(title, group, metric or default_metric(group[0].metrics), top)
        for title, group in zip(titles, comparable.values(), strict=True)
    ]


def _titles(first_runs: list[ComparedRun]) -> list[str]:
    """Return a title for each ranking, given the first run of each."""
    distinguishing = [
        name
        for name in _differing_settings(first_runs)
        if "." in name and name.startswith(COMPARABLE_GROUPS)
    ]
    titles = []
    for run in first_runs:
        named = (
            name
            for name in (*COMPARABLE_GROUPS, *distinguishing)
            if run.parameters.get(name, "none") != "none"
        )
        title = " ".join(f"{name}={run.parameters[name]}" for name in named)
        titles.append(
            title + (f"; beats {scoring}" if (scoring := run.tags.get("scoring")) else "")
        )
    return [
        title + f"; data {run.tags['data_fingerprint']}" * (titles.count(title) > 1)
        for title, run in zip(titles, first_runs, strict=True)
    ]


def _differing_settings(runs: list[ComparedRun]) -> list[str]:
    """Return the names of the settings in which the runs differ, in the order of the groups.

    A stage's parameter counts only if it differs among the runs that use that stage.
    """
    seen: dict[tuple[str, str], set[str]] = defaultdict(set)
    for run in runs:
        for name, value in run.parameters.items():
            group, dot, _ = name.partition(".")
            of_single_stage = dot and group in GROUPS and not GROUPS[group].joins
            seen[name, run.parameters[group] if of_single_stage else ""].add(value)
    order = {group: position for position, group in enumerate(GROUPS)}
    names = {name for (name, _), values in seen.items() if len(values) > 1}
    return sorted(names, key=lambda name: (order.get(name.partition(".")[0], len(order)), name))


def _ranking(title: str, runs: list[ComparedRun], metric: str, top: int) -> Ranking:
    sign, patient_metric = 1 if is_minimised(metric) else -1, DETECTOR_METRICS.get(metric, metric)
    scored = [run for run in runs if not math.isnan(run.metrics.get(metric, math.nan))]
    scored.sort(key=lambda run: sign * run.metrics[metric])
    values = [run.metrics[metric] for run in scored]
    patients = [_patient_scores(run) for run in scored[:top]]
    p_values = holm([paired_p(patients[0], other, patient_metric) for other in patients[1:]])
    ordered = scored + [run for run in runs if run not in scored]
    rows = []
    for position, (run, settings) in enumerate(zip(ordered, _settings(ordered), strict=True)):
        intervals, value = run.metrics, values[position] if position < len(values) else None
        if patient_metric != metric and position < len(patients) and (scores := patients[position]):
            intervals = scores.intervals(0)
        rows.append(
            RankedRun(
                run,
                None if value is None else values.index(value) + 1,
                settings,
                value,
                intervals.get(f"low/{patient_metric}"),
                intervals.get(f"high/{patient_metric}"),
                p_values[position - 1] if 0 < position <= len(p_values) else None,
            )
        )
    return Ranking(title, metric, rows, top)


def _settings(runs: list[ComparedRun]) -> list[dict[str, str]]:
    """Return the settings that distinguish each run from the rest.

    If ecgpipe's source or a plugin's differs between the runs, every run also gets the setting
    `code`, which holds the digests of those sources.
    """
    names = [name for name in _differing_settings(runs) if not name.startswith("data")]
    digests = defaultdict(set)
    for run in runs:
        for source, digest in run.code.items():
            digests[source].add(digest)
    changed = [source for source in digests if len(digests[source]) > 1]
    return [
        {name: run.parameters.get(name, "") for name in names}
        | ({"code": "+".join(run.code.get(source, "-") for source in changed)} if changed else {})
        for run in runs
    ]


def _patient_scores(run: ComparedRun) -> PatientScores | None:
    """Return a run's scores by patient, or None if its files are no longer available."""
    if not (table := run.read("predictions.csv")) or not (facts := run.read("run.json")):
        return None
    rules = ScoringRules(**json.loads(facts).get("score_rules", {"normal": None, "excused": {}}))
    columns = ["patient", "truth", "predicted"]
    rows = pd.read_csv(io.BytesIO(table), usecols=columns, dtype=str, keep_default_na=False)
    return None if rows.empty else PatientScores(rows, rules)


def as_table(rankings: list[Ranking]) -> pd.DataFrame:
    """Return all rankings as one table. Only rows with the same `group` are comparable."""
    settings = list(
        dict.fromkeys(name for ranking in rankings for name in ranking.rows[0].settings)
    )
    table = pd.DataFrame(
        {"group": ranking.title, "rank": row.rank, "run": row.entry.label}
        | {name: (row.entry.parameters | row.settings).get(name, "") for name in settings}
        | {
            "metric": ranking.metric,
            "value": row.value,
            "low": row.low,
            "high": row.high,
            "p": row.p,
        }
        | {"shared_patients": row.shared, "folder": row.entry.tags.get("run_folder", "")}
        for ranking in rankings
        for row in ranking.rows
    )
    return table.map(as_text).astype({"rank": "Int64"})


def panels_of(rankings: list[Ranking]) -> list[Panel]:
    """Return a chart panel for each ranking in which some run has the metric."""

    def mark(row: RankedRun) -> RankedScore:
        words = [
            f"{name.rpartition('.')[2]}={value}" if "." in name or name not in GROUPS else value
            for name, value in row.settings.items()
            if value
        ]
        name = f"{', '.join(words)}  ({row.entry.label})" if words else row.entry.label
        return RankedScore(name, row.value or 0.0, row.low, row.high, bool(row.shared))

    return [
        Panel(
            ranking.title,
            ranking.metric,
            [mark(row) for row in ranking.rows[: ranking.top] if row.rank],
        )
        for ranking in rankings
        if ranking.rows[0].rank
    ]


def write_ranking(rankings: list[Ranking], folder: ResultFolder) -> None:
    """Write `ranking.csv` and, if some run has the metric, `ranking.png`."""
    folder.write_table("ranking.csv", as_table(rankings))
    if panels := panels_of(rankings):
        with folder.writing("ranking.png") as path:
            draw_ranking(panels, path)
