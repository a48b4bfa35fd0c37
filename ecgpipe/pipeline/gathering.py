"""Putting each record's features into the study's table, so that nothing else of it is kept."""

import numpy as np
import pandas as pd

from ecgpipe.core.errors import StageError
from ecgpipe.core.types import Indices, Matrix
from ecgpipe.pipeline.contracts import SPAN
from ecgpipe.pipeline.measured import Measured, side_by_side
from ecgpipe.pipeline.plan import Plan


class Gathering:
    """`rows` says which of the table's `count` rows each record fills. The others stay zero."""

    def __init__(self, plan: Plan, rows: dict[str, Indices], count: int) -> None:
        self.plan, self.records, self.count = plan, list(rows.items()), count
        self.first: dict[str, tuple[str, str]] = {}  # of each set: a record, and its columns
        self.blocks: dict[str, Matrix] = {}
        self.parts: dict[str, dict[int, Matrix]] = {one.name: {} for one in plan.learning_features}

    def add(self, number: int, found: dict[str, tuple[str, Matrix]]) -> None:
        """One record's values for each set, with their names joined by NUL."""
        record, rows = self.records[number]
        for stage in self.plan.stages["features"]:
            columns, values = found[stage.name]
            other, expected = self.first.setdefault(stage.name, (record, columns))
            if columns != expected:
                raise StageError(
                    f"{stage} gave record {record} other columns than record {other}, "
                    "or in another order."
                )
            if stage.name in self.parts:
                own = self.parts[stage.name][number] = values.copy()
                at = self._names(stage.name).index(SPAN)
                own[:, at] = rows[values[:, at].astype(int)]
                continue
            if stage.name not in self.blocks:
                self.blocks[stage.name] = np.zeros((self.count, values.shape[1]))
            self.blocks[stage.name][rows] = values

    def measured(self) -> Measured:
        parts = {}
        for name, tables in self.parts.items():
            values = np.concatenate([tables.pop(number) for number in sorted(tables)])
            table = pd.DataFrame(values, columns=self._names(name), copy=False)
            table[SPAN] = table[SPAN].astype(int)
            parts[name] = table.sort_values(SPAN, kind="stable")
        names = [f"{name}.{column}" for name in self.blocks for column in self._names(name)]
        blocks = list(self.blocks.values()) or [np.empty((self.count, 0))]
        return Measured(names, side_by_side(blocks), parts)

    def _names(self, feature_set: str) -> list[str]:
        return self.first[feature_set][1].split("\0")
