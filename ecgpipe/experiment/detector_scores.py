"""The steps of a run whose task scores the detector, and so fits nothing."""

from functools import partial

import pandas as pd

from ecgpipe.config.plan import Plan
from ecgpipe.core.abilities import KnowsTrainingData, supports
from ecgpipe.core.errors import DataError
from ecgpipe.core.listing import abridged_list
from ecgpipe.dataset.corpus import Corpus
from ecgpipe.dataset.record import Record
from ecgpipe.dataset.trace import LazyTrace
from ecgpipe.dsp.qrs.silence import why_no_beats
from ecgpipe.evaluation.detection import ERRORS, score_detection, tally
from ecgpipe.evaluation.figures import draw_detection
from ecgpipe.experiment.figures import STRIP_S, draw_strip
from ecgpipe.tracking.run_folder import RunFolder

LEADING_COLUMNS = ["record", "patient", "start", "stop", "repeat", "fold"]


def score_detector(
    corpus: Corpus, examples: pd.DataFrame, skipped: dict[str, float], folder: RunFolder
) -> tuple[dict[str, float], pd.DataFrame]:
    """Compare detected with annotated beats, write the results, and return metrics and beats.

    `skipped` holds the metric of any damaged records.
    """
    plan, patients = corpus.plan, examples.groupby("record", sort=False)["patient"].first()
    if examples.empty:
        raise DataError(
            f"data={plan.choice('data')} has no annotated beat that {plan.one('task')} scores."
        )
    if unscored := [name for name in corpus.addresses if name not in patients]:
        names = abridged_list(unscored, limit=5)
        folder.warn([f"Records without an annotated beat to score are left out: {names}."])
    results = corpus.visit(
        partial(_compare_record, plan), [(name, None) for name in patients.index], "beats"
    )
    tables, warnings, trained_on = zip(*results, strict=True)
    folder.warn([warning for warning in warnings if warning])
    beats = pd.concat(
        [
            table.assign(record=name, patient=patient, repeat=0, fold=0)
            for (name, patient), table in zip(patients.items(), tables, strict=True)
        ],
        ignore_index=True,
    )
    beats = beats[LEADING_COLUMNS + [column for column in beats if column not in LEADING_COLUMNS]]
    with corpus.clock.timing("evaluation"):
        metrics = score_detection(beats) | {"shared_patients": patients[list(trained_on)].nunique()}
        metrics |= skipped
        if shared := metrics["shared_patients"]:
            folder.warn([f"The detector learned from {shared} of these patients."])
        if plan.stages["delineator"] and f"{ERRORS[1]}/mean" not in metrics:
            folder.warn(
                ["The delineator is not scored: these data have no QRS boundaries. ludb has them."]
            )
        folder.describe(patients=patients.nunique())
        folder.write_table("predictions.csv", beats)
        folder.write_json("metrics.json", metrics)
        _write_details(corpus, beats, folder)
    return metrics, beats


def _compare_record(
    plan: Plan, record: Record, trace: LazyTrace, _: None
) -> tuple[pd.DataFrame, str, bool]:
    """Return a record's compared beats, a warning, and whether the detector was trained on it.

    The warning is empty unless the detector found no beat.
    """
    task, detector = plan.one("task"), plan.one("detector").instance
    with trace.running(task):
        table = task.instance.compare(trace, record.reference, bool(plan.stages["delineator"]))
    warning = (
        ""
        if len(trace.peaks)
        else f"No beats in {record.place}: {why_no_beats(trace.filtered, trace.fs)}."
    )
    trained_on = supports(detector, KnowsTrainingData) and detector.trained_on(
        record.source.name, record.name
    )
    return table, warning, trained_on


def _write_details(corpus: Corpus, beats: pd.DataFrame, folder: RunFolder) -> None:
    """Write the scores by record, beat type and rhythm, and the figures."""
    records = tally(beats, "record")
    timing = beats.groupby("record", sort=False)["timing_error_ms"].agg(["mean", "std"])
    folder.write_table("records.csv", records.join(timing.add_prefix("timing_error_ms_"), "record"))
    types = tally(beats[beats["symbol"] != ""], "symbol").drop(columns=["false", "ppv", "f1"])
    folder.write_table("beat_types.csv", types.sort_values("beats", ascending=False))
    rhythms = tally(beats[beats["rhythm"] != ""], "rhythm")
    folder.write_table("rhythms.csv", rhythms.sort_values("beats", ascending=False))

    plan = corpus.plan
    title = f"{plan.choice('detector')} on {plan.choice('data')}"
    with folder.writing("detection.png") as path:
        draw_detection(records, beats["timing_error_ms"].dropna().to_numpy(), title, path)
    worst = records["record"][(records["missed"] + records["false"]).idxmax()]
    worst_beats = beats[beats["record"] == worst]
    # Show the first error of the record with the most errors, or its first beat if it has none.
    position = worst_beats["start"][(worst_beats["truth"] != worst_beats["predicted"]).idxmax()]
    draw_strip(corpus, worst, int(position), folder, lead_in_s=STRIP_S / 2)
