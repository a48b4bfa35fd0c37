"""The work of a run, from records to scores. It knows nothing of MLflow."""

from typing import Any

import numpy as np
import pandas as pd

from ecgpipe.core.errors import DataError
from ecgpipe.core.types import Fold, Matrix
from ecgpipe.evaluation.metrics import score_repeats
from ecgpipe.pipeline import folds as folding
from ecgpipe.pipeline.corpus import Corpus
from ecgpipe.pipeline.detection_study import score_detector
from ecgpipe.pipeline.learning import FoldWork
from ecgpipe.pipeline.plan import Plan
from ecgpipe.pipeline.run_figures import draw_figures
from ecgpipe.pipeline.run_folder import RunFolder
from ecgpipe.pipeline.stopwatch import Stopwatch
from ecgpipe.pipeline.workers import map_items


def conduct(
    plan: Plan, folder: RunFolder, clock: Stopwatch
) -> tuple[dict[str, float], pd.DataFrame]:
    """Fill the run folder, and return the metrics and the predictions."""
    corpus = Corpus(plan, clock)
    folder.describe(data=corpus.description, classes=plan.classes)
    examples, fingerprint = corpus.survey()
    folder.describe(data_fingerprint=fingerprint)
    if plan.scores_detector:
        return score_detector(corpus, examples, folder)
    with clock.timing("split"):
        folds = folding.divide(plan, examples)  # before the long work, since it may refuse
    folder.warn(folding.class_warnings(plan, examples, folds))

    names, features = corpus.features(examples)
    folder.describe(features=names)
    usable = np.isfinite(features).all(axis=1)
    if not usable.all():
        _report_dropped(examples[~usable], names, features[~usable], len(examples), folder)
        examples, features = examples[usable].reset_index(drop=True), features[usable]
        with clock.timing("split"):
            folds = folding.divide(plan, examples)
        folder.warn(folding.class_warnings(plan, examples, folds))

    predictions = _predict(plan, examples, features, folds, folder, clock)
    if plan.stages["rules"]:
        predictions["predicted"] = corpus.revise(predictions)
    with clock.timing("evaluation"):
        metrics = score_repeats(predictions) | {
            "shared_patients": folding.shared_patients(examples, folds),
            "examples": len(examples),
            "dropped_examples": int(np.count_nonzero(~usable)),
        }
        folder.describe(patients=examples["patient"].nunique())
        folder.write_table("predictions.csv", predictions)
        folder.write_json("metrics.json", metrics)
        draw_figures(corpus, predictions, folder)
    return metrics, predictions


def _predict(
    plan: Plan,
    examples: pd.DataFrame,
    features: Matrix,
    folds: list[Fold],
    folder: RunFolder,
    clock: Stopwatch,
) -> pd.DataFrame:
    labels, patients = (examples[column].to_numpy(str) for column in ("label", "patient"))
    work = FoldWork(plan, examples, features, labels, patients)
    outcomes = map_items(work, folds, "folds", plan.workers)
    summaries: list[dict[str, Any]] = []
    for fold, outcome in zip(folds, outcomes, strict=True):
        clock.add(outcome.seconds)
        sizes = {"train": len(fold.train), "test": len(fold.test)}
        summaries.append({"repeat": fold.repeat, "fold": fold.fold} | sizes | outcome.learned)
    folder.write_json("folds.json", summaries)

    rows = np.concatenate([fold.test for fold in folds])
    counts = [len(fold.test) for fold in folds]
    return (
        examples.iloc[rows]
        .drop(columns="label")
        .reset_index(drop=True)
        .assign(
            repeat=np.repeat([fold.repeat for fold in folds], counts),
            fold=np.repeat([fold.fold for fold in folds], counts),
            truth=labels[rows],
            predicted=np.concatenate([outcome.predicted for outcome in outcomes]),
        )
    )


def _report_dropped(
    dropped: pd.DataFrame, names: list[str], features: Matrix, total: int, folder: RunFolder
) -> None:
    faulty, columns = ~np.isfinite(features), np.array(names)
    folder.write_table(
        "dropped.csv", dropped.assign(columns=[" ".join(columns[f]) for f in faulty])
    )
    culprits = columns[faulty.any(axis=0)].tolist()
    shown = ", ".join(culprits[:4]) + (f" and {len(culprits) - 4} more" if culprits[4:] else "")
    if len(dropped) == total:
        raise DataError(f"All {total} examples have a feature that is not finite: {shown}.")
    classes = ", ".join(f"{n} {name}" for name, n in dropped["label"].value_counts().items())
    message = (
        f"Dropped {len(dropped)} of {total} examples ({classes}) for a feature that is not "
        f"finite: {shown}. See dropped.csv."
    )
    folder.warn([message])
