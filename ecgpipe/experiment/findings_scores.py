"""Scoring the findings of all records: their beats, episodes, alarms and rhythm classes.

A record takes part in each score for which its data source has annotations.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ecgpipe.analysis.findings import Findings
from ecgpipe.analysis.pipeline import Analysis
from ecgpipe.config.plan import Plan
from ecgpipe.core.abilities import DeclaresBeatClasses, DeclaresRhythms, supports
from ecgpipe.core.annotations import TOO_NOISY
from ecgpipe.core.beats import NO_LABEL, class_holding
from ecgpipe.core.spans import parts_outside, spans_of, union
from ecgpipe.core.types import Indices, Reference, Rhythm, Spans
from ecgpipe.evaluation import findings as compare
from ecgpipe.evaluation.matching import BEAT
from ecgpipe.evaluation.metrics import RATES, ScoringRules, class_metric, score
from ecgpipe.evaluation.patients import PatientScores
from ecgpipe.experiment.beat_scores import score_beats
from ecgpipe.stages.task.findings import FindingsTask
from ecgpipe.tracking.run_folder import RunFolder

Metrics = dict[str, float]
BEAT_COLUMNS = ["record", "patient", "start", "stop", "repeat", "fold", "truth", "predicted"]
ECTOPIC_SYMBOLS = "AV"  # the F1 of the classes that hold these symbols is part of `mean_f1`


class AnalysedRecord(NamedTuple):
    """A record's findings beside its annotations. `source` is the name of its data source."""

    name: str
    file: str
    source: str
    patient: str
    fingerprint: str
    n_samples: int
    reference: Reference
    findings: Findings
    known_to_detector: bool

    def episodes(self) -> list[Rhythm]:
        """Return the found episodes, with their positions in samples."""
        fs = self.findings.fs
        return [Rhythm(round(a * fs), round(b * fs), kind) for kind, a, b in self.findings.episodes]


class _FoundPeaks(NamedTuple):
    fs: float
    n_samples: int
    peaks: Indices


def has_beat_classes(source: object) -> bool:
    """Return whether the annotated beats of a data source have true classes."""
    return not supports(source, DeclaresBeatClasses) or source.annotates_beat_classes


def score_findings(
    plan: Plan, analysis: Analysis, records: list[AnalysedRecord], folder: RunFolder
) -> tuple[Metrics, pd.DataFrame]:
    """Write the score tables, and return the metrics and a table of true and predicted beats.

    The table leaves out the data sources that do not annotate beat classes.
    """
    task: FindingsTask = plan.one("task").instance
    sources = {stage.name: stage.instance for stage in plan.stages["data"]}
    metrics, beats = _beat_metrics(plan, analysis, records, sources, folder)
    metrics |= _episode_metrics(task, records, sources, folder)
    metrics |= _alarm_metrics(task, records, folder) | _rhythm_metrics(task, records, folder)

    ectopic = {class_holding(symbol, task.classes) for symbol in ECTOPIC_SYMBOLS}
    parts = [class_metric("f1", name) for name in ectopic & {*beats["truth"]} if name]
    parts += [f"{kind}/duration_f1" for kind in task.kinds if metrics.get(f"{kind}/annotated")]
    parts += ["detection/f1", "alarm/f1", "rhythm/f1_macro"]
    if values := [metrics[name] for name in parts if name in metrics]:
        # An assisted score has its own name, so that no table sorts it among unaided scores.
        metrics["assisted_f1" if plan.answers else "mean_f1"] = fmean(values)
    else:
        folder.warn(["These data have no annotated beats, episodes, alarms or rhythm classes."])
    duration_s = sum(record.findings.duration_s for record in records)
    readable_s = sum(record.findings.readable_s for record in records)
    metrics |= {"records": len(records), "hours": duration_s / 3600}
    if plan.answers:
        metrics["answers"] = sum((one.findings.review or {}).get("answers", 0) for one in records)
    return metrics | ({"readable_share": readable_s / duration_s} if duration_s else {}), beats


def _beat_metrics(
    plan: Plan,
    analysis: Analysis,
    records: list[AnalysedRecord],
    sources: dict[str, Any],
    folder: RunFolder,
) -> tuple[Metrics, pd.DataFrame]:
    """Score beat detection, and also the beat labels where the source annotates beat classes."""
    task: FindingsTask = plan.one("task").instance
    # A class of the beat model counts as the task's class that holds its first symbol.
    as_task_class = {
        name: class_holding(next(iter(symbols), name), task.classes) or name
        for name, symbols in analysis.beat_model.classes.items()
    }
    tables = [
        paired_beats(task, record, as_task_class).assign(
            classified=has_beat_classes(sources[record.source])
        )
        for record in records
        if len(record.reference.beats)
    ]
    paired = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
    if paired.empty:
        return {}, pd.DataFrame(columns=[*BEAT_COLUMNS, "symbol"])
    is_beat = np.where(paired[["truth", "predicted"]].to_numpy(str) == NO_LABEL, NO_LABEL, BEAT)
    detection = score(*is_beat.T)
    metrics = {f"detection/{name}": detection.get(f"{name}/{BEAT}", 0.0) for name in RATES}
    beats = paired.loc[paired["classified"], [*BEAT_COLUMNS, "symbol"]].reset_index(drop=True)
    if not beats.empty:
        rules = ScoringRules(plan.normal_class, task.excused)
        patients = PatientScores(beats, rules)
        metrics |= score(beats["truth"].to_numpy(str), beats["predicted"].to_numpy(str), rules)
        metrics |= patients.intervals(plan.seed) | score_beats(plan, beats, rules, None, folder)
        folder.write_table("patients.csv", patients.table())
        folder.describe(score_rules=rules._asdict())
    return metrics, beats


def paired_beats(
    task: FindingsTask, record: AnalysedRecord, as_task_class: dict[str, str]
) -> pd.DataFrame:
    """Return a row for each scored beat of a record. A beat in an unreadable span is missed."""
    fs, beats = record.findings.fs, record.findings.beats
    peaks = np.array([round(beat.time_s * fs) for beat in beats], np.int64)
    labels = np.array([*(as_task_class.get(label, label) for _, label in beats), NO_LABEL])
    found = _FoundPeaks(fs, record.n_samples, peaks)
    rows = task.tabulate(found, record.reference, bool(task.ec57))
    predicted = np.where(rows["found"], labels[np.searchsorted(peaks, rows["start"])], NO_LABEL)
    table = pd.DataFrame(rows).rename(columns={"label": "truth"})
    table = table.assign(
        record=record.name, patient=record.patient, repeat=0, fold=0, predicted=predicted
    )
    return table[table["scored"]]


def _episode_metrics(
    task: FindingsTask, records: list[AnalysedRecord], sources: dict[str, Any], folder: RunFolder
) -> Metrics:
    """Score each kind of episode, and write the totals of each record to `episode_totals.csv`."""
    seen: dict[str, set[str]] = defaultdict(set)
    for record in records:
        seen[record.source] |= {rhythm.label for rhythm in record.reference.rhythms}
    rows = []
    for record in records:
        if supports(data := sources[record.source], DeclaresRhythms):
            annotated, unscored = data.annotated_rhythms, spans_of([])
        else:
            annotated, unscored = seen[record.source], _unannotated(record)
        rows += [(record.name, *row) for row in _episode_totals(task, record, annotated, unscored)]
    if not rows:
        return {}
    totals = list(compare.KindTotals._fields)
    table = pd.DataFrame(rows, columns=["record", "kind", "found_as", *totals])
    folder.write_table("episode_totals.csv", table.round(3))
    metrics: Metrics = {}
    for (kind, found_as), sums in table.groupby(["kind", "found_as"])[totals].sum().iterrows():
        scores = compare.kind_scores(sums.to_numpy(float))
        if kind == found_as:
            metrics |= {f"{kind}/{name}": value for name, value in scores.items()}
        elif "duration_sensitivity" in scores:
            metrics[f"{kind}/duration_sensitivity_as/{found_as}"] = scores["duration_sensitivity"]
    folder.describe(kinds=[kind for kind in task.scored_kinds() if f"{kind}/episodes" in metrics])
    return metrics


def _unannotated(record: AnalysedRecord) -> Spans:
    """Return the parts of a record that no rhythm annotation covers."""
    covered = union([rhythm[:2] for rhythm in record.reference.rhythms])
    return spans_of(parts_outside(0, record.n_samples, covered))


def _episode_totals(
    task: FindingsTask, record: AnalysedRecord, annotated: Collection[str], unscored: Spans
) -> Iterator[tuple[Any, ...]]:
    """Yield an annotated kind, the found kind that it is compared with, and their `KindTotals`.

    Annotated episodes of a kind are compared with the found episodes of the same kind, and with
    those of each entry of `task.joined` that lists the kind. A kind is skipped if none of its
    rhythms is in `annotated`.
    """
    kinds, episodes = task.scored_kinds(), record.episodes()
    for kind, members in kinds.items():
        if not all({*task.kinds[member]} & {*annotated} for member in members):
            continue
        labels = [label for member in members for label in task.kinds[member]]
        true = compare.merged(record.reference.rhythms, labels)
        for found_as, found_kinds in kinds.items():
            if found_as == kind or kind in found_kinds:
                found, fs = compare.merged(episodes, found_kinds), record.findings.fs
                yield (
                    kind,
                    found_as,
                    *compare.kind_totals(found, true, unscored, record.n_samples, fs),
                )


def _alarm_metrics(task: FindingsTask, records: list[AnalysedRecord], folder: RunFolder) -> Metrics:
    """Score the bedside alarms, together and by type, and write each to `alarms.csv`."""
    named = [
        (record.name, outcome)
        for record in records
        for outcome in compare.alarm_outcomes(
            record.episodes(), record.reference.rhythms, task.alarms
        )
    ]
    if not named:
        return {}
    rows = [{"record": name} | outcome._asdict() for name, outcome in named]
    folder.write_table("alarms.csv", pd.DataFrame(rows))
    groups = defaultdict(list)
    for _, outcome in named:
        groups["alarm"].append(outcome)
        groups[class_metric("alarm", outcome.alarm)].append(outcome)
    return {
        f"{prefix}/{name}": value
        for prefix, outcomes in groups.items()
        for name, value in compare.alarm_scores(outcomes).items()
    }


def _rhythm_metrics(
    task: FindingsTask, records: list[AnalysedRecord], folder: RunFolder
) -> Metrics:
    """Score the rhythm class of the records that have one label and no annotated beats."""
    rows = [
        (record.name, truth, record.findings.rhythm)
        for record in records
        if not len(record.reference.beats)
        and [rhythm[:2] for rhythm in record.reference.rhythms] == [(0, record.n_samples)]
        and (truth := class_holding(record.reference.rhythms[0].label, task.rhythms))
    ]
    if not rows:
        return {}
    table = pd.DataFrame(rows, columns=["record", "truth", "predicted"])
    folder.write_table("rhythm_classes.csv", table)
    rules = ScoringRules(None, {}, [name for name in task.rhythms if name != TOO_NOISY])
    scores = score(table["truth"].to_numpy(str), table["predicted"].to_numpy(str), rules)
    return {f"rhythm/{name}": value for name, value in scores.items()} | {
        "rhythm/records": len(rows)
    }
