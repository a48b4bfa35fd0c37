"""Applying the rules to one record's predictions, in a run and in a saved model alike."""

import numpy as np

from ecgpipe.core.beats import BeatSeries
from ecgpipe.core.types import Indices, Labels, Matrix, Spans
from ecgpipe.dsp.gaps import spans_gap
from ecgpipe.pipeline import contracts
from ecgpipe.pipeline.plan import Plan
from ecgpipe.pipeline.trace import LazyTrace


def revised_labels(plan: Plan, trace: LazyTrace, spans: Spans, labels: Labels) -> Labels:
    for rule in plan.stages["rules"]:
        if rule not in plan.finders:
            with trace.running(rule):
                given = rule.instance(trace, spans, labels)
                labels = contracts.labels(given, len(spans), plan.classes)
    return labels


def series_of(
    plan: Plan, trace: LazyTrace, peaks: Indices, labels: Labels, probabilities: Matrix | None
) -> BeatSeries:
    after_gap = np.append(True, spans_gap(trace.raw, peaks))[: len(peaks)]
    return BeatSeries(trace.fs, peaks, labels, after_gap, plan.label_map, probabilities)
