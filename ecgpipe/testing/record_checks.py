"""Contracts of the stages that work on one record.

Each runs as the runner would run it, at two sampling rates and across a gap, and must give the
same result after it has seen another record.
"""

from collections.abc import Callable, Iterator
from dataclasses import astuple, replace
from typing import Any

import numpy as np
import pandas as pd

from ecgpipe.core.beats import classes_of
from ecgpipe.core.positions import positions
from ecgpipe.core.types import Recording, Spans
from ecgpipe.pipeline import contracts, registry
from ecgpipe.pipeline.completion import Completion
from ecgpipe.pipeline.measured import Measured
from ecgpipe.pipeline.plan import Plan
from ecgpipe.pipeline.record import Record
from ecgpipe.pipeline.rules import series_of
from ecgpipe.pipeline.seeding import seeded
from ecgpipe.pipeline.stage import Stage
from ecgpipe.pipeline.stopwatch import Stopwatch
from ecgpipe.pipeline.trace import LazyTrace
from ecgpipe.stages.data.simulated import Simulated
from ecgpipe.testing.bench import require, require_same, trace_of, with_gap

DURATION_S = 180
PIECES = 12
MATCH_S = 0.15
LEAST_FOUND = 0.9
REPEATABLE = "It gives another result for the same input. Keep no state, and seed what is random."


def _recordings() -> Iterator[tuple[str, Recording]]:
    for fs in (360, 250):
        patient = Simulated(duration_s=DURATION_S, fs=fs, noise=0.3).load("sim001")
        yield f"at {fs} Hz", patient
    yield "with a gap", with_gap(patient, 100, 102)


def _results(
    plan: Plan, read: Callable[[LazyTrace, Recording], Any]
) -> list[tuple[Recording, Any]]:
    def each() -> list[tuple[Recording, Any]]:
        return [(one, read(trace_of(plan, one, title), one)) for title, one in _recordings()]

    first, second = each(), each()
    for (_, before), (_, after) in zip(first, second, strict=True):
        require_same(before, after, REPEATABLE)
    return first


def _spans(trace: LazyTrace, stage: Stage) -> Spans:
    if "segment" in getattr(stage.instance, "units", ["segment"]):
        starts = np.arange(3) * trace.n_samples // 3
        return Spans(starts, starts + trace.n_samples // 3)
    if "record" in stage.instance.units:
        return Spans(np.array([0]), np.array([trace.n_samples]))
    return Spans(trace.peaks, trace.peaks + 1)


def check_data(plan: Plan, stage: Stage) -> None:
    names = list(stage.instance.records())
    require(names and len(set(names)) == len(names), "It needs records, each with its own name.")
    for name in names[:2]:
        first, second = (Record(stage, name, plan.cache, Stopwatch()) for _ in range(2))
        require(first.fingerprint == second.fingerprint, REPEATABLE)
        require(np.isfinite(first.signal).any(), f"Record {name} has no finite sample.")
        positions(first.reference.beats, first.n_samples, "Reference beats")


def check_filter(plan: Plan, stage: Stage) -> None:
    recording, filtered = _results(plan, lambda trace, _: trace.filtered)[0]
    # Compared in energy, so that a filter may turn the signal over or take its slope.
    before, after = (np.diff(signal) ** 2 for signal in (recording.signal, filtered))
    window = np.hanning(round(0.1 * recording.fs))
    before = np.convolve(before - before.mean(), window, "same")
    reach = round(0.2 * recording.fs)
    lags = np.arange(-reach, reach + 1)
    delay_s = lags[np.argmax([before @ np.roll(after, -lag) for lag in lags])] / recording.fs
    require(abs(delay_s) <= 0.01, f"It delays the signal by {1000 * delay_s:.0f} ms.")


def check_detector(plan: Plan, stage: Stage) -> None:
    for recording, peaks in _results(plan, lambda trace, _: trace.peaks):
        beats = recording.reference.beats
        near = np.abs(beats[:, None] - peaks) <= MATCH_S * recording.fs
        found = np.count_nonzero(near.any(axis=1))
        require(
            found >= LEAST_FOUND * max(len(beats), len(peaks)),
            f"It finds {found} of {len(beats)} clean beats at {recording.fs:g} Hz, with "
            f"{len(peaks)} detections.",
        )
    if not hasattr(stage.instance, "from_reference"):
        flat = trace_of(plan, Recording(np.zeros(7200), 360), "that is flat")
        require(len(flat.peaks) == 0, "It finds beats in a flat signal.")


def check_delineator(plan: Plan, stage: Stage) -> None:
    found = _results(plan, lambda trace, _: [trace.qrs.start, trace.peaks, trace.qrs.stop])
    for _, (start, peaks, stop) in found:
        require(((start <= peaks) & (peaks < stop)).all(), "A QRS complex must hold its peak.")


def check_task(plan: Plan, stage: Stage) -> None:
    def cut(trace: LazyTrace, recording: Recording) -> Any:
        examples = stage.instance(trace, recording.reference)
        contracts.examples(examples, trace.n_samples, plan.classes)
        return [examples.spans.start, examples.spans.stop, examples.labels]

    units = ("segment", "beat", "record")
    require(stage.instance.unit in units, f"Its unit must be one of {', '.join(units)}.")
    _results(plan, cut)


def check_features(plan: Plan, stage: Stage) -> None:
    names = set()

    def measure(trace: LazyTrace, _: Recording) -> Any:
        found = trace.columns(stage, _spans(trace, stage))
        names.add(tuple(found["names"]))
        return found["values"]

    for recording, values in _results(plan, measure)[:2]:
        finite = np.isfinite(values).all(axis=1).mean()
        require(finite >= LEAST_FOUND, f"It is not finite on clean ECG at {recording.fs:g} Hz.")
    require(len(names) == 1, "Its columns differ from record to record.")
    flat = replace(recording, signal=np.zeros_like(recording.signal))
    with np.errstate(all="ignore"):
        measure(trace_of(plan, flat, "that is flat"), flat)  # NaN is allowed; raising is not
    if plan.learning_features:
        _check_learning(plan, stage)


def _check_learning(plan: Plan, stage: Stage) -> None:
    """On pieces of one patient, which stand for several."""
    trace = trace_of(plan, next(_recordings())[1], "in pieces")
    edges = np.linspace(0, trace.n_samples, PIECES + 1).astype(np.int64)
    spans = Spans(edges[:-1], edges[1:])
    if "segment" not in getattr(stage.instance, "units", ["segment"]):
        spans = Spans(*(np.resize(e, PIECES) for e in astuple(_spans(trace, stage))))
    found, rows = trace.columns(stage, spans), np.arange(PIECES)
    parts = pd.DataFrame(found["values"], columns=found["names"]).astype({contracts.SPAN: int})
    measured = Measured([], np.empty((PIECES, 0)), {stage.name: parts})

    def fit() -> Completion:
        with seeded(0):
            completion = Completion(plan, 0, Stopwatch())
            completion.fit_transform(measured, np.resize(plan.classes, PIECES), rows.astype(str))
        return completion

    first, second = fit(), fit()
    require_same(together := first.transform(measured), second.transform(measured), REPEATABLE)
    alone = first.transform(measured.take(rows[:1]))
    require(np.allclose(alone, together[:1]), "A span's result depends on the others tested.")
    first.learned()


def check_rule(plan: Plan, stage: Stage) -> None:
    def revise(trace: LazyTrace, _: Recording) -> Any:
        spans = _spans(trace, stage)
        revised = np.asarray(stage.instance(trace, spans, np.resize(plan.classes, len(spans))))
        require(revised.shape == (len(spans),), "It must return a label for each span.")
        return revised

    def find(trace: LazyTrace, recording: Recording) -> Any:
        labels = classes_of(recording.reference.symbols, plan.label_map)
        sure = (labels[:, None] == plan.classes).astype(np.float64)
        found = stage.instance.find(series_of(plan, trace, trace.peaks, labels, sure))
        for start, stop, kind in found:
            require(0 <= start < stop <= trace.n_samples, "An episode must lie in its record.")
            require(kind in stage.instance.kinds(plan.label_map), f"{kind} is none of its kinds.")
        return [episode[:2] for episode in found]

    for task, read, method in (("aami", find, "find"), ("cinc2017", revise, "__call__")):
        if hasattr(stage.instance, method):
            chosen = Stage.of("task", task, registry.find_entry("task", task).config)
            plan = replace(plan, stages=plan.stages | {"task": [chosen]})
            _results(plan, read)
