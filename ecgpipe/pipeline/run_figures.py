"""Choosing what a run's figures show."""

import pandas as pd

from ecgpipe.core.beats import NO_LABEL
from ecgpipe.core.types import Indices
from ecgpipe.evaluation.figures import Strip, draw_confusion, draw_signal
from ecgpipe.evaluation.metrics import confusion
from ecgpipe.pipeline.cache import Arrays, digest
from ecgpipe.pipeline.corpus import Corpus
from ecgpipe.pipeline.run_folder import RunFolder

STRIP_S = 10


def draw_figures(corpus: Corpus, predictions: pd.DataFrame, folder: RunFolder) -> None:
    plan = corpus.plan
    truth, predicted = (predictions[column].to_numpy(str) for column in ("truth", "predicted"))
    seen = {*truth.tolist(), *predicted.tolist()}
    classes = [name for name in [*plan.classes, NO_LABEL] if name in seen]
    repeats = predictions["repeat"].nunique()
    title = f"{plan.choice('task')} on {plan.choice('data')}"
    title += f", summed over {repeats} repeats" if repeats > 1 else ""
    with folder.writing("confusion.png") as path:
        draw_confusion(confusion(truth, predicted, classes), classes, title, path)

    first = predictions.sort_values(["record", "start"]).iloc[0]
    draw_strip(corpus, first["record"], int(first["start"]), folder)


def draw_strip(corpus: Corpus, name: str, at: int, folder: RunFolder, lead_in_s: float = 0) -> None:
    """Its samples are cached, so that a run with a full cache reads no signal."""
    plan, (record, trace) = corpus.plan, corpus.open(name)
    start = max(at - round(lead_in_s * trace.fs), 0)
    stop = start + round(STRIP_S * trace.fs)

    def within(positions: Indices) -> Indices:
        return positions[(positions >= start) & (positions < stop)] - start

    def cut() -> Arrays:
        shown = slice(start, stop)
        return {
            "raw": trace.raw[shown],
            "filtered": trace.filtered[shown],
            "peaks": within(trace.peaks),
        }

    arrays = plan.cache.fetch("strip", digest(trace.key, start, stop), cut)
    title = f"{record.source.name}, record {record.name}" + (
        record.lead and f", lead {record.lead}"
    )
    annotated = within(record.reference.beats) if plan.scores_detector else None
    strip = Strip(title, trace.fs, start / trace.fs, annotated=annotated, **arrays)
    with folder.writing("signal.png") as path:
        draw_signal(strip, plan.choice("detector"), path)
