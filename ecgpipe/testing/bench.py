"""The surroundings in which a stage is checked."""

from dataclasses import replace
from typing import Any

import numpy as np

from ecgpipe.core.errors import StageError
from ecgpipe.core.types import Recording
from ecgpipe.pipeline import registry
from ecgpipe.pipeline.cache import Cache
from ecgpipe.pipeline.groups import GROUPS
from ecgpipe.pipeline.plan import Plan
from ecgpipe.pipeline.record import Record
from ecgpipe.pipeline.stage import Stage
from ecgpipe.pipeline.stopwatch import Stopwatch
from ecgpipe.pipeline.trace import LazyTrace

SURROUNDINGS = {
    "detector": "reference", "delineator": "slope", "task": "af", "scaler": "standard",
    "classifier": "knn",
}  # fmt: skip


def require(condition: Any, otherwise: str) -> None:
    if not condition:
        raise StageError(otherwise)


def require_same(first: Any, second: Any, otherwise: str) -> None:
    first, second = np.asarray(first), np.asarray(second)
    require(np.array_equal(first, second, equal_nan=first.dtype.kind == "f"), otherwise)


def plan_with(stage: Stage) -> Plan:
    stages: dict[str, list[Stage]] = {group: [] for group in GROUPS}
    for group, name in SURROUNDINGS.items():
        stages[group] = [Stage.of(group, name, registry.find_entry(group, name).config)]
    return Plan(stages | {stage.group: [stage]}, [], seed=0, workers=1, cache=Cache(None))


class _OneRecording:
    def __init__(self, recording: Recording) -> None:
        self.recording = recording

    def load(self, record: str) -> Recording:
        return self.recording


def trace_of(plan: Plan, recording: Recording, title: str) -> LazyTrace:
    source = Stage("data", "simulated", _OneRecording, {})
    vars(source)["instance"] = _OneRecording(recording)
    clock = Stopwatch()
    return LazyTrace(Record(source, title, plan.cache, clock), plan, clock)


def with_gap(recording: Recording, start_s: float, stop_s: float) -> Recording:
    signal = recording.signal.copy()
    signal[round(start_s * recording.fs) : round(stop_s * recording.fs)] = np.nan
    return replace(recording, signal=signal)
