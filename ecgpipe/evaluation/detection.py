"""Scores of beat detection and delineation."""

import numpy as np
import pandas as pd

from ecgpipe.core.spans import spans_of
from ecgpipe.core.types import Indices, Reference, Spans
from ecgpipe.evaluation.matching import BEAT, NONE, pair_beats, pick
from ecgpipe.evaluation.metrics import RATES, hit_rates

ERRORS = ("timing_error_ms", "onset_error_ms", "offset_error_ms")


def compare_beats(
    reference: Reference, peaks: Indices, qrs: Spans | None, fs: float, window_s: float
) -> pd.DataFrame:
    """Return a table with a row for each matched pair, missed beat and false detection.

    `start` is the position of the reference beat, or of the detection if it is false. `truth` is
    empty for a false detection, and `predicted` is empty for a missed beat. Errors are in ms, and
    are positive if the detected position is later than the annotated one. Onset and offset errors
    are included only if the delineated complexes `qrs` are given.
    """
    order = np.argsort(reference.beats, kind="stable")
    beats, symbols = reference.beats[order], reference.symbols[order]
    reference_rows, detected_rows, start = pair_beats(beats, peaks, fs, window_s)
    episodes = sorted(reference.rhythms)
    spans = spans_of(episodes)
    rows = {
        "start": start,
        "stop": start + 1,
        "truth": np.where(reference_rows != NONE, BEAT, ""),
        "predicted": np.where(detected_rows != NONE, BEAT, ""),
        "symbol": pick(symbols, reference_rows, ""),
        "rhythm": pick(
            np.array([episode.label for episode in episodes], str),
            _containing_span(spans, start),
            "",
        ),
    }
    errors = {
        "timing_error_ms": pick(peaks, detected_rows, np.nan) - pick(beats, reference_rows, np.nan)
    }
    if qrs is not None:
        annotated = np.where(reference_rows != NONE, _containing_span(reference.qrs, start), NONE)
        for name, side in (("onset_error_ms", "start"), ("offset_error_ms", "stop")):
            found, truth = getattr(qrs, side), getattr(reference.qrs, side)
            errors[name] = pick(found, detected_rows, np.nan) - pick(truth, annotated, np.nan)
    return pd.DataFrame(rows | {name: (1000 / fs * e).round(3) for name, e in errors.items()})


def _containing_span(spans: Spans, positions: Indices) -> Indices:
    """Return the index of the span that contains each position, or NONE. Spans must be sorted."""
    row = np.searchsorted(spans.start, positions, side="right") - 1
    return np.where(positions < pick(spans.stop, row, 0), row, NONE)


def tally(beats: pd.DataFrame, by: str) -> pd.DataFrame:
    """Return beat counts, sensitivity, positive predictivity and F1 for each value of column `by`.

    `beats` is a table from `compare_beats`. A rate whose denominator is zero is NaN.
    """
    real, found = beats["truth"] == BEAT, beats["predicted"] == BEAT
    counts = pd.DataFrame({"beats": real, "missed": real & ~found, "false": found & ~real})
    counts = counts.groupby(beats[by], sort=False).sum()
    hits = counts["beats"] - counts["missed"]
    rates = hit_rates(
        hits.to_numpy(), counts["beats"].to_numpy(), (hits + counts["false"]).to_numpy()
    )
    return counts.assign(**rates._asdict()).reset_index()


def score_detection(beats: pd.DataFrame) -> dict[str, float]:
    """Return the detection metrics of a table from `compare_beats` with a `record` column.

    They are the gross rates over all beats, the rates' means over records, the beat counts, and
    statistics of the position errors of matched beats.
    """
    gross = tally(beats.assign(everything=0), "everything").fillna(0).iloc[0]
    records = tally(beats, "record")
    records = records[records["beats"] > 0].fillna(0)  # without a detection, predictivity is 0
    scores = {name: float(gross[name]) for name in RATES}
    scores |= {f"record_mean/{name}": float(records[name].mean()) for name in RATES}
    scores |= {"examples": int(gross["beats"])}
    scores |= {f"{name}_beats": int(gross[name]) for name in ("missed", "false")}
    for name in ERRORS:
        if name in beats and len(errors := beats[name].dropna()) > 1:
            scores[f"{name}/mean"], scores[f"{name}/std"] = (
                float(errors.mean()),
                float(errors.std()),
            )
            scores[f"{name}/mean_absolute"] = float(errors.abs().mean())
    return scores
