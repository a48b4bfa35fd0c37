"""Choosing what a run's figures show."""

import numpy as np
import pandas as pd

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
    classes = [name for name in plan.classes if name in seen]
    repeats = predictions["repeat"].nunique()
    title = f"{plan.choice('task')} on {plan.choice('data')}"
    title += f", summed over {repeats} repeats" if repeats > 1 else ""
    with folder.writing("confusion.png") as path:
        draw_confusion(confusion(truth, predicted, classes), classes, title, path)

    first = predictions.sort_values(["record", "start"]).iloc[0]
    strip = _strip(corpus, first["record"], int(first["start"]))
    with folder.writing("signal.png") as path:
        draw_signal(strip, plan.choice("detector"), path)


def _strip(corpus: Corpus, name: str, start: int) -> Strip:
    """It is cached, so that a run with a full cache reads no signal."""
    record, trace = corpus.open(name)
    stop = start + round(STRIP_S * trace.fs)

    def cut() -> Arrays:
        first, beyond = np.searchsorted(trace.peaks, [start, stop])
        return {
            "raw": trace.raw[start:stop],
            "filtered": trace.filtered[start:stop],
            "peaks": trace.peaks[first:beyond] - start,
        }

    arrays = corpus.plan.cache.fetch("strip", digest(trace.key, start, stop), cut)
    title = f"{record.source.name}, record {record.name}" + (
        record.lead and f", lead {record.lead}"
    )
    return Strip(title, trace.fs, start / trace.fs, **arrays)
