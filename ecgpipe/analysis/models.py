"""The models of an analysis: the shipped ones, unless the user names others."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Self

from ecgpipe.core.errors import ConfigError
from ecgpipe.pipeline.saved.locating import open_model
from ecgpipe.pipeline.saved.model import Model
from ecgpipe.pipeline.stage import Stage

SHIPPED = Path(__file__).with_name("shipped")
BY_UNIT = {"beat": "beats", "segment": "af", "record": "record"}

Name = str | os.PathLike[str]


@cache
def shipped(name: str) -> Model:
    return Model.load(SHIPPED / name, f"shipped/{name}")


@dataclass(frozen=True)
class Models:
    beat: Model
    segment: Model
    record: Model

    @classmethod
    def named(cls, names: Iterable[Name]) -> Self:
        """Each takes the place of the shipped model whose examples are of the same unit."""
        chosen: dict[str, Model] = {}
        for model in map(open_model, names):
            if (unit := model.task.unit) in chosen:
                raise ConfigError(
                    f"The models {chosen[unit].name} and {model.name} both label {unit}s. "
                    "Give one of them."
                )
            chosen[unit] = model
        return cls(**{unit: chosen.get(unit) or shipped(name) for unit, name in BY_UNIT.items()})

    @property
    def rhythm_is_shipped(self) -> bool:
        return all(one.name.startswith("shipped/") for one in (self.segment, self.record))

    @property
    def finders(self) -> list[Stage]:
        """The beat model's rules, and the shipped ones for the kinds of episode that it lacks."""
        own, classes = self.beat.plan.finders, self.beat.plan.label_map
        found = {kind for rule in own for kind in rule.instance.kinds(classes)}
        for rule in shipped("beats").plan.finders:
            try:
                kinds = rule.instance.kinds(classes)
            except ConfigError:  # it cannot read these classes
                continue
            if not found & {*kinds} and rule.name not in (one.name for one in own):
                own.append(rule)
        return own
