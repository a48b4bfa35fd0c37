"""The work of a run, from records to scores. It knows nothing of MLflow."""

from typing import Any

import numpy as np
import pandas as pd

from ecgpipe.core.beats import NO_LABEL
from ecgpipe.core.errors import DataError
from ecgpipe.core.types import Fold, Matrix
from ecgpipe.evaluation.metrics import score_repeats
from ecgpipe.pipeline import beat_study
from ecgpipe.pipeline import folds as folding
from ecgpipe.pipeline.corpus import Corpus
from ecgpipe.pipeline.detection_study import score_detector
from ecgpipe.pipeline.findings import score_findings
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
    rows, fingerprint = corpus.survey()
    folder.describe(data_fingerprint=fingerprint)
    if plan.scores_detector:
        return score_detector(corpus, rows, folder)
    if plan.labels_beats:
        beat_study.describe(plan, rows, folder)
    folds = _divide(plan, rows, folder, clock)  # before the long work, since it may refuse

    found = rows["found"].to_numpy()
    names, measured = corpus.features(rows[found])
    folder.describe(features=names)
    features = np.zeros((len(rows), len(names)))
    features[found] = measured
    usable, scored = np.isfinite(features).all(axis=1), rows["scored"].to_numpy()
    if (dropped := scored & ~usable).any():
        _report_dropped(plan, rows[dropped], names, features[dropped], scored[found].sum(), folder)
    if not usable.all():
        rows, features = rows[usable].reset_index(drop=True), features[usable]
        folds = _divide(plan, rows, folder, clock)

    tested, probabilities = _predict(plan, rows, features, names, folds, folder, clock)
    if len(plan.stages["rules"]) > len(plan.finders):
        tested.loc[tested["found"], "predicted"] = corpus.revise(tested[tested["found"]])
    findings = score_findings(corpus, tested, probabilities, folder) if plan.finders else {}
    with clock.timing("evaluation"):
        examples, counted = rows[folding.is_example(rows)], tested["scored"].to_numpy()
        hidden = ["found", "scored"] + ([] if plan.labels_beats else ["symbol"])
        predictions = tested[counted].drop(columns=hidden).reset_index(drop=True)
        if plan.labels_beats:
            chances = None if probabilities is None else probabilities[counted]
            metrics = beat_study.score_beats(plan, predictions, chances, folder) | findings
        else:
            metrics = score_repeats(predictions)
        metrics |= {
            "shared_patients": folding.shared_patients(rows, folds),
            "examples": len(examples),
            "dropped_examples": int(dropped.sum()),
        }
        folder.describe(patients=examples["patient"].nunique())
        folder.write_table("predictions.csv", predictions)
        folder.write_json("metrics.json", metrics)
        draw_figures(corpus, predictions, folder)
    return metrics, predictions


def _divide(plan: Plan, rows: pd.DataFrame, folder: RunFolder, clock: Stopwatch) -> list[Fold]:
    with clock.timing("split"):
        examples = rows.loc[folding.is_example(rows), folding.COLUMNS].reset_index(drop=True)
        folds = folding.divide(plan, examples)
        folder.warn(folding.class_warnings(plan, examples, folds))
        return folding.over_all_rows(plan, rows, folds)


def _predict(
    plan: Plan,
    rows: pd.DataFrame,
    features: Matrix,
    names: list[str],
    folds: list[Fold],
    folder: RunFolder,
    clock: Stopwatch,
) -> tuple[pd.DataFrame, Matrix | None]:
    """The tested rows, and their class probabilities. A missed beat has neither."""
    labels, patients = (rows[column].to_numpy(str) for column in ("label", "patient"))
    work = FoldWork(plan, rows[folding.COLUMNS], features, names, labels, patients)
    outcomes = map_items(work, folds, "folds", plan.workers)
    summaries: list[dict[str, Any]] = []
    for fold, outcome in zip(folds, outcomes, strict=True):
        clock.add(outcome.seconds)
        sizes = {"train": len(fold.train), "test": len(fold.test)}
        summaries.append({"repeat": fold.repeat, "fold": fold.fold} | sizes | outcome.learned)
    _write_learned(summaries, folder)

    order = np.concatenate([fold.test for fold in folds])
    counts, found = [len(fold.test) for fold in folds], rows["found"].to_numpy()[order]
    predicted = np.concatenate([outcome.predicted for outcome in outcomes])
    tested = rows.iloc[order].reset_index(drop=True)
    tested = tested[folding.COLUMNS[:-1]].assign(
        repeat=np.repeat([fold.repeat for fold in folds], counts),
        fold=np.repeat([fold.fold for fold in folds], counts),
        truth=labels[order],
        predicted=np.where(found, predicted, NO_LABEL),
        **tested[["symbol", "found", "scored"]],
    )
    given = [one.probabilities for one in outcomes if one.probabilities is not None]
    if len(given) < len(outcomes):
        return tested, None
    return tested, np.where(found[:, None], np.concatenate(given), np.nan)


def _write_learned(summaries: list[dict[str, Any]], folder: RunFolder) -> None:
    """A classifier's `text`, such as its tree, is for reading, and so has a file of its own."""
    texts = [
        f"repeat {one['repeat']}, fold {one['fold']}\n\n{one['classifier'].pop('text')}\n"
        for one in summaries
        if isinstance(one.get("classifier"), dict) and "text" in one["classifier"]
    ]
    if texts:
        folder.write_text("model.txt", "\n".join(texts))
    folder.write_json("folds.json", summaries)


def _report_dropped(
    plan: Plan,
    dropped: pd.DataFrame,
    names: list[str],
    features: Matrix,
    total: int,
    folder: RunFolder,
) -> None:
    faulty, columns = ~np.isfinite(features), np.array(names)
    folder.write_table(
        "dropped.csv",
        dropped[folding.COLUMNS].assign(columns=[" ".join(columns[f]) for f in faulty]),
    )
    culprits = columns[faulty.any(axis=0)].tolist()
    shown = ", ".join(culprits[:4]) + (f" and {len(culprits) - 4} more" if culprits[4:] else "")
    if len(dropped) == total:
        raise DataError(f"All {total} examples have a feature that is not finite: {shown}.")
    counts = dropped["label"].value_counts().items()
    classes = ", ".join(f"{n} {name or 'false'}" for name, n in counts)
    cause = ", as when a beat's window leaves the record or crosses a gap" * plan.labels_beats
    message = (
        f"Dropped {len(dropped)} of {total} examples ({classes}) for a feature that is not "
        f"finite{cause}: {shown}. See dropped.csv."
    )
    folder.warn([message])
