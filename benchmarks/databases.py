"""Stages and records outside a run."""

from typing import Any

from ecgpipe import Recording
from ecgpipe.pipeline import registry
from ecgpipe.pipeline.stage import Stage

Records = dict[str, Recording]


def stage(group: str, name: str, **parameters: object) -> Any:
    return Stage.of(group, name, registry.find_entry(group, name).config | parameters).instance


def load(name: str, **parameters: object) -> Records:
    source = stage("data", name, **parameters)
    return {record: source.load(record) for record in source.records()}
