"""Measure how a review's accuracy grows with its answers, on patients left out of training.

The models are retrained without each half of the patients, as in analysis_accuracy.py. Each record
of mitdb and svdb is then reviewed with answers from its annotations. The replay and the scoring are
those of `task=findings task.answers=N`, but a record is analysed only once for all N.

python benchmarks/review_accuracy.py [--models DIR]
"""

import argparse
import tempfile
import zlib
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from analysis_accuracy import MODELS
from databases import stage
from left_out import HALVES, models_without, records_in

from ecgpipe import Recording
from ecgpipe.analysis.pipeline import Analysis
from ecgpipe.analysis.review.session import ReviewSession
from ecgpipe.analysis.saving import analysis_with
from ecgpipe.evaluation.metrics import ScoringRules, score
from ecgpipe.experiment.findings_scores import AnalysedRecord, paired_beats
from ecgpipe.experiment.replay import replay
from ecgpipe.runtime.workers import map_items

DATABASES = ("mitdb", "svdb")
ANSWERS = (0, 1, 3, 5, 8, 12, 25, 50)
# Each review's share of wrong answers, and its seed.
REVIEWS = ((0.0, 0), (0.1, 0), (0.1, 1), (0.1, 2))
TASK = stage("task", "findings")


def reviewed(analysis: Analysis, address: tuple[str, str]) -> pd.DataFrame:
    """Return how many beats have each true and predicted label, after each number of answers."""
    database, name = address
    record, tables = stage("data", database).load(name), []
    session = ReviewSession(Recording(record.signal, record.fs), analysis, workers=1)
    for wrong, seed in REVIEWS:
        random = np.random.default_rng([seed, zlib.crc32(name.encode())])
        steps = replay(session, record.reference, wrong, random)
        for count in range(max(ANSWERS) + 1):
            if count:
                next(steps, None)
            if count in ANSWERS:
                outcome = session.outcome
                facts = (name, name, database, name, "", len(record.signal), record.reference)
                beats = paired_beats(TASK, AnalysedRecord(*facts, outcome.findings, False), {})
                asked = [one.samples[0] for one in outcome.answers if one.action == "label"]
                beats = beats.assign(asked=beats["start"].isin(asked))
                counts = beats.value_counts(["truth", "predicted", "asked"]).reset_index()
                tables.append(counts.assign(wrong=wrong, seed=seed, answers=count))
        for answer in session.outcome.answers:
            session.undo(answer.id)
    return pd.concat(tables).assign(database=database, record=name)


def f1(counts: pd.DataFrame, name: str) -> float:
    truth, predicted = (
        counts[column].to_numpy(str).repeat(counts["count"]) for column in ("truth", "predicted")
    )
    return score(truth, predicted, ScoringRules("N", TASK.excused))[f"f1/{name}"]


def print_tables(counts: pd.DataFrame) -> None:
    right, wrong = counts[counts["wrong"] == 0], counts[counts["wrong"] > 0]
    parts = {"all records": right}
    parts |= {f"half {half[-1]}": right[right["half"] == half] for half in HALVES}
    parts |= {f"`{name}`": right[right["database"] == name] for name in DATABASES}
    parts |= {"without the answered beats": right[~right["asked"]], "one in ten wrong": wrong}
    print(f"| class | scored | {' | '.join(map(str, ANSWERS))} |")
    print("| --- | --- |" + " --: |" * len(ANSWERS))
    for name in "SV":
        for title, part in parts.items():
            cells = (f"{f1(rows, name):.3f}" for _, rows in part.groupby("answers"))
            print(f"| {name} | {title} | {' | '.join(cells)} |", flush=True)
    for seed, rows in wrong[wrong["answers"] == 12].groupby("seed"):
        print(f"12 answers, some wrong, seed {seed}: S {f1(rows, 'S'):.3f}, V {f1(rows, 'V'):.3f}")
    errors = right[right["truth"] != right["predicted"]].pivot_table(
        "count", ["database", "record"], "answers", "sum", fill_value=0
    )
    gain = (errors[0] - errors[12]).sort_values()
    print(f"After 12 answers, {(gain > 0).sum()} records have fewer wrong beats, and")
    print(f"{(gain < 0).sum()} have more. The worst gains {-gain.iloc[0]}: {gain.index[0]}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=Path, help="keep and reuse the retrained models here")
    options, results = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as scratch:
        for left_out in HALVES:
            folder = models_without(left_out, [*MODELS.values()], options.models or Path(scratch))
            work = partial(reviewed, analysis_with(folder / model for model in MODELS.values()))
            addresses = [(data, name) for data in DATABASES for name in records_in(data, left_out)]
            results += [one.assign(half=left_out) for one in map_items(work, addresses, "", None)]
    print(f"{len(results)} records")
    print_tables(pd.concat(results, ignore_index=True))
