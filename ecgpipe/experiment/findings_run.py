"""The steps of a run with `task=findings`, which analyses each record and fits nothing."""

import json
import zlib
from functools import partial
from itertools import islice

import numpy as np
import pandas as pd

from ecgpipe.analysis.analyze import findings_of
from ecgpipe.analysis.pipeline import Analysis
from ecgpipe.analysis.review.session import ReviewSession
from ecgpipe.analysis.saving import export_analysis
from ecgpipe.config.plan import Plan
from ecgpipe.core.abilities import KnowsTrainingData, ListsFiles, supports
from ecgpipe.core.types import Recording
from ecgpipe.dataset.corpus import Corpus, joint_fingerprint
from ecgpipe.dataset.patients import patient_digests, patient_id
from ecgpipe.dataset.record import Record
from ecgpipe.dataset.trace import LazyTrace
from ecgpipe.experiment.findings_scores import AnalysedRecord, has_beat_classes, score_findings
from ecgpipe.experiment.replay import replay
from ecgpipe.experiment.save_model import write_files
from ecgpipe.experiment.skipped_records import report_skipped
from ecgpipe.tracking.run_folder import RunFolder


def run_findings(corpus: Corpus, folder: RunFolder) -> tuple[dict[str, float], pd.DataFrame]:
    """Analyse and score every record, write the results, and return the metrics and the beats."""
    plan, names = corpus.plan, list(corpus.addresses)
    analysis = Analysis.of(plan.stages)
    folder.describe(analysis={role: model.name for role, model in analysis.models.items()})
    if plan.answers:
        folder.describe(scoring=f"assisted by {plan.answers} answers a record")
    workers = plan.workers if len(names) == 1 else 1  # for the blocks of one long record
    work = partial(_analyse_record, plan, analysis, workers)
    records = corpus.visit_all(work, "records")
    skipped = report_skipped(corpus, folder)
    folder.describe(
        data_fingerprint=joint_fingerprint([record.fingerprint for record in records]),
        patients=len({record.patient for record in records}),
    )
    with folder.writing("findings.jsonl") as path, path.open("w", encoding="utf-8") as file:
        for record in records:
            line = {"record": record.name, "file": record.file} | record.findings.to_dict()
            file.write(json.dumps(line) + "\n")
    with corpus.clock.timing("evaluation"):
        metrics, beats = score_findings(plan, analysis, records, folder)
        metrics |= skipped
        metrics["shared_patients"] = _count_shared_patients(analysis, records, folder)
        folder.write_table("predictions.csv", beats)
        folder.write_json("metrics.json", metrics)
    if plan.saves_model:
        write_files(export_analysis(analysis), {"scored_on": corpus.description}, metrics, folder)
    return metrics, beats


def _analyse_record(
    plan: Plan, analysis: Analysis, workers: int | None, record: Record, trace: LazyTrace, name: str
) -> AnalysedRecord:
    """Analyse a record, which is given to the analysis without its annotations.

    In an assisted run, the annotations answer the questions of a review.
    """
    source, detector = record.source.instance, plan.one("detector").instance
    recording = Recording(record.signal, record.fs, record.lead)
    with trace.running(task := plan.one("task")):
        if plan.answers and len(record.reference.beats) and has_beat_classes(source):
            session = ReviewSession(recording, analysis, place=record.place, workers=workers)
            random = np.random.default_rng([plan.seed, zlib.crc32(name.encode(errors="replace"))])
            steps = replay(session, record.reference, task.instance.wrong_answers, random)
            for _ in islice(steps, plan.answers):
                pass
            findings = session.outcome.findings
        else:
            findings = findings_of(recording, analysis, place=record.place, workers=workers)
    files = source.files(record.name) if supports(source, ListsFiles) else ()
    return AnalysedRecord(
        name,
        str(files[0]) if files else name,
        record.source.name,
        patient_id(record.source, record.patient),
        record.fingerprint,
        record.n_samples,
        record.reference,
        findings,
        supports(detector, KnowsTrainingData)
        and detector.trained_on(record.source.name, record.name),
    )


def _count_shared_patients(
    analysis: Analysis, records: list[AnalysedRecord], folder: RunFolder
) -> int:
    """Return how many tested patients any model was trained on, and warn if there are any."""
    digests = patient_digests({record.patient for record in records})
    shared, warnings = np.zeros(len(digests), bool), []
    for model in analysis.models.values():
        if model.trained_on is None:
            warnings.append(
                f"The model {model.name} does not record its patients, so shared_patients "
                "may be too low."
            )
        else:
            shared |= np.isin(digests, model.trained_on)
    if shared.any():
        warnings.append(
            f"The models were trained on {shared.sum():,} of these {len(shared):,} patients, so "
            "new patients will score lower."
        )
    if count := len({record.patient for record in records if record.known_to_detector}):
        warnings.append(f"The detector learned from {count} of these patients.")
    folder.warn(warnings)
    return int(shared.sum())
