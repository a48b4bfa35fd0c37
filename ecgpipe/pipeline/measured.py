"""What the feature sets measured of each example, before anything is learned."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ecgpipe.core.types import Indices, Matrix
from ecgpipe.pipeline.contracts import SPAN

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Measured:
    """`values` has a row for each example, and a column for each of `names`.

    `parts` has a table for each feature set that learns. Its column `span` never falls, and says
    to which example a row belongs.
    """

    names: list[str]
    values: Matrix
    parts: dict[str, pd.DataFrame]

    def take(self, rows: Indices) -> Measured:
        parts = {name: _take(table, rows) for name, table in self.parts.items()}
        return Measured(self.names, self.values[rows], parts)


def side_by_side(blocks: list[Matrix]) -> Matrix:
    """A lone block is not copied."""
    return blocks[0] if len(blocks) == 1 else np.hstack(blocks)


def _take(table: pd.DataFrame, rows: Indices) -> pd.DataFrame:
    first, beyond = np.searchsorted(table[SPAN].to_numpy(), [rows, rows + 1])
    counts = beyond - first
    own = np.repeat(beyond - np.cumsum(counts), counts) + np.arange(counts.sum())
    spans = np.repeat(np.arange(len(rows)), counts)
    return table.iloc[own].reset_index(drop=True).assign(**{SPAN: spans})
