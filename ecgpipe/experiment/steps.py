"""The steps of a run, in order. This module does not use MLflow."""

from typing import Any

import numpy as np
import pandas as pd

from ecgpipe.config import registry
from ecgpipe.config.plan import Plan
from ecgpipe.core.beats import NO_LABEL, NSV
from ecgpipe.core.errors import EcgpipeError
from ecgpipe.core.types import Fold, Matrix
from ecgpipe.dataset.corpus import Corpus
from ecgpipe.dataset.feature_table import FeatureTable
from ecgpipe.evaluation.calibration import calibration
from ecgpipe.evaluation.metrics import ScoringRules, score_repeats
from ecgpipe.evaluation.patients import PatientScores
from ecgpipe.experiment import beat_scores
from ecgpipe.experiment import folds as folding
from ecgpipe.experiment.detector_scores import score_detector
from ecgpipe.experiment.diagnostics import report_diagnostics, report_importances
from ecgpipe.experiment.episode_scores import score_episodes
from ecgpipe.experiment.figures import draw_figures
from ecgpipe.experiment.missing_features import report_missing_features
from ecgpipe.experiment.save_model import write_model
from ecgpipe.experiment.skipped_records import report_skipped
from ecgpipe.models import save_trial
from ecgpipe.models.fit_fold import FoldFitter
from ecgpipe.models.saved.export import ModelContent
from ecgpipe.runtime import workers
from ecgpipe.runtime.stopwatch import Stopwatch
from ecgpipe.stages.split import published
from ecgpipe.tracking.run_folder import RunFolder

# With so few feature values, the folds are often done sooner than workers could be started.
SMALL_TABLE = 2000


def run_steps(
    plan: Plan, folder: RunFolder, clock: Stopwatch
) -> tuple[dict[str, float], pd.DataFrame]:
    """Fill the run folder, and return the metrics and the predictions."""
    if plan.saves_model:
        save_trial.check_unfitted(plan)
    corpus = Corpus(plan, clock)
    folder.describe(data=corpus.description, classes=plan.classes)
    if plan.scores_findings:
        from ecgpipe.experiment.findings_run import run_findings  # other runs need no analysis

        return run_findings(corpus, folder)
    folder.warn(corpus.warnings())
    rows, fingerprint = corpus.cut_examples()
    folder.describe(data_fingerprint=fingerprint)
    skipped = report_skipped(corpus, folder)
    if plan.scores_detector:
        return score_detector(corpus, rows, skipped, folder)
    if plan.labels_beats:
        beat_scores.report_scoring(plan, rows, folder)
    folds = _make_folds(plan, rows, folder, clock)  # early, because the split may be refused

    table, scored = corpus.features(rows), rows["scored"].to_numpy()
    folder.describe(features=table.names)
    usable = np.isfinite(table.values).all(axis=1)
    if (incomplete := scored & ~usable).any():
        total = scored[rows["found"]].sum()
        report_missing_features(
            plan, rows[incomplete], table.names, table.values[incomplete], total, folder
        )
    if not usable.all() and not plan.fills_missing:
        rows, table = rows[usable].reset_index(drop=True), table.take(np.flatnonzero(usable))
        folds = _make_folds(plan, rows, folder, clock)

    tested, probabilities, stage_scores, model = _fit_and_predict(
        plan, rows, table, folds, folder, clock
    )
    unrevised = None
    if len(plan.stages["rules"]) > len(plan.episode_rules):
        unrevised = tested[tested["scored"]].copy()
        tested.loc[tested["found"], "predicted"] = corpus.revise(tested[tested["found"]])
    episode_metrics = (
        score_episodes(corpus, tested, probabilities, folder) if plan.episode_rules else {}
    )
    with clock.timing("evaluation"):
        examples, is_scored = rows[folding.is_example(rows)], tested["scored"].to_numpy()
        hidden = ["found", "scored"] + ([] if plan.labels_beats else ["symbol"])
        predictions = tested[is_scored].drop(columns=hidden).reset_index(drop=True)
        rules = _scoring_rules(plan)
        metrics = score_repeats(predictions, rules) | episode_metrics | stage_scores | skipped
        patients = PatientScores(predictions, rules)
        metrics |= patients.intervals(plan.seed)
        folder.write_table("patients.csv", patients.table())
        probabilities = None if probabilities is None else probabilities[is_scored]
        if probabilities is not None:
            metrics |= _report_probabilities(plan, predictions, probabilities, folder)
        if plan.labels_beats:
            metrics |= beat_scores.score_beats(plan, predictions, rules, probabilities, folder)
        if unrevised is not None:
            before = score_repeats(unrevised, rules).items()
            metrics |= {f"before_rules/{name}": value for name, value in before}
        if plan.challenge_classes:
            first_repeat = predictions[predictions["repeat"] == predictions["repeat"].min()]
            answers = sorted(zip(first_repeat["record"], first_repeat["predicted"], strict=True))
            folder.write_text(
                "answers.txt", "".join(f"{record},{answer}\n" for record, answer in answers)
            )
        metrics |= {
            "shared_patients": folding.shared_patients(rows, folds),
            "examples": len(examples),
            "dropped_examples": 0 if plan.fills_missing else int(incomplete.sum()),
        } | ({"filled_examples": int(incomplete.sum())} if plan.fills_missing else {})
        folder.describe(patients=examples["patient"].nunique(), score_rules=rules._asdict())
        folder.write_table("predictions.csv", predictions)
        folder.write_json("metrics.json", metrics)
        draw_figures(corpus, predictions, folder)
    if model is not None:
        write_model(model, corpus, rows, folds, metrics, folder)
    return metrics, predictions


def _report_probabilities(
    plan: Plan, predictions: pd.DataFrame, probabilities: Matrix, folder: RunFolder
) -> dict[str, float]:
    """Write `probabilities.csv`, and return the calibration metrics."""
    folder.write_table(
        "probabilities.csv", pd.DataFrame(probabilities.round(5), columns=plan.classes)
    )
    truth = predictions["truth"].to_numpy(str)
    paired = (truth != NO_LABEL) & np.isfinite(probabilities).all(axis=1)
    return calibration(truth[paired], probabilities[paired], plan.classes) if paired.any() else {}


def _scoring_rules(plan: Plan) -> ScoringRules:
    if not plan.labels_beats:
        return ScoringRules(None, {}, plan.challenge_classes)
    excused = plan.one("task").instance.excused if plan.ec57 else {}
    return ScoringRules(plan.normal_class, excused, nsv={*NSV} <= {*plan.classes})


def _make_folds(plan: Plan, rows: pd.DataFrame, folder: RunFolder, clock: Stopwatch) -> list[Fold]:
    with clock.timing("split"):
        columns = folding.EXAMPLE_COLUMNS + [published.COLUMN] * (published.COLUMN in rows)
        examples = rows.loc[folding.is_example(rows), columns].reset_index(drop=True)
        folds = folding.make_folds(plan, examples)
        folder.warn(folding.class_warnings(plan, examples, folds))
        return folding.extend_to_all_rows(plan, rows, folds)


def _fit_and_predict(
    plan: Plan,
    rows: pd.DataFrame,
    table: FeatureTable,
    folds: list[Fold],
    folder: RunFolder,
    clock: Stopwatch,
) -> tuple[pd.DataFrame, Matrix | None, dict[str, float], ModelContent | EcgpipeError | None]:
    """Fit and test every fold, and write the diagnostics.

    Return the tested rows with their predictions, the class probabilities, the stages' own scores,
    and the exported model or the error of its export. The probabilities are NaN for a missed beat,
    and None if the classifier has none. The model is None unless the run saves one.
    """
    labels, patients = (rows[column].to_numpy(str) for column in ("label", "patient"))
    cores_per_fold = max(workers.cores(plan.workers) // len(folds), 1)
    saved = folding.saved_fold(folds) if plan.saves_model else None
    fitter = FoldFitter(
        plan,
        rows[folding.EXAMPLE_COLUMNS],
        table,
        labels,
        patients,
        cores_per_fold,
        saved and saved[:2],
    )
    if saved is not None:
        save_trial.check_small_fit(fitter, saved)
    extra_folds = [] if saved is None or saved is folds[0] else [saved]
    # Saving a plugin needs the registry, which only a forked worker inherits.
    here = int(saved is not None and not workers.FORK and bool(registry.registered))
    queue = extra_folds + folds
    outcomes = workers.map_items(fitter, queue[:here], "", 1)
    # Workers cannot be forked from a process that has used a GPU, as a plugin or a network may.
    stages = (member for stage in plan.all_stages for member in stage.with_members())
    is_small = table.values.size <= SMALL_TABLE and all(
        stage.is_built_in and "device" not in stage.parameters for stage in stages
    )
    processes = workers.balanced_workers(len(queue) - here, plan.workers)
    outcomes += workers.map_items(fitter, queue[here:], "folds", processes, first_here=is_small)
    model, outcomes = outcomes[0].model, outcomes[len(extra_folds) :]
    summaries: list[dict[str, Any]] = []
    for fold, outcome in zip(folds, outcomes, strict=True):
        clock.add(outcome.seconds)
        sizes = {"train": len(fold.train), "test": len(fold.test)}
        summaries.append({"repeat": fold.repeat, "fold": fold.fold} | sizes | outcome.learned)
    columns = list(dict.fromkeys(name for outcome in outcomes for name in outcome.columns))
    folder.describe(features=columns)
    stage_scores = report_diagnostics(summaries, columns, folder)
    report_importances([outcome.importances for outcome in outcomes], folder)

    order = np.concatenate([fold.test for fold in folds])
    counts, found = [len(fold.test) for fold in folds], rows["found"].to_numpy()[order]
    predicted = np.concatenate([outcome.predicted for outcome in outcomes])
    tested = rows.iloc[order].reset_index(drop=True)
    tested = tested[folding.EXAMPLE_COLUMNS[:-1]].assign(
        repeat=np.repeat([fold.repeat for fold in folds], counts),
        fold=np.repeat([fold.fold for fold in folds], counts),
        truth=labels[order],
        predicted=np.where(found, predicted, NO_LABEL),
        **tested[["symbol", "found", "scored"]],
    )
    fold_probabilities = [
        outcome.probabilities for outcome in outcomes if outcome.probabilities is not None
    ]
    if len(fold_probabilities) < len(outcomes):
        return tested, None, stage_scores, model
    return (
        tested,
        np.where(found[:, None], np.concatenate(fold_probabilities), np.nan),
        stage_scores,
        model,
    )
