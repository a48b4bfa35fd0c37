"""One exported model for decision trees, forests, boosted trees and rule lists."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ecgpipe.core.types import Indices, Labels, Matrix, Signal
from ecgpipe.dsp.compiled import kernel
from ecgpipe.stages.exported.base import ExportedProbabilisticClassifier, softmax

LEAF = -1
ROWS_PER_BLOCK = 128  # These examples pass through a tree while it is in the processor's cache.
LEAST_SWEPT_ROWS, MOST_SWEPT_NODES = 16, 127  # Outside these limits, walking a tree is quicker.


@dataclass(eq=False)
class Trees(ExportedProbabilisticClassifier, kind="trees"):
    """One or more trees, as arrays with a row for each node. Children follow their parents.

    An example goes to the second of a node's `children` if its value of `feature` exceeds
    `threshold`. Each tree starts at its entry in `roots`. It adds the `values` of the leaf that it
    reaches to the class sums, beginning at the class number in its entry of `column`.

    If `boosted`, the sums are logits. Otherwise they are divided by their total to give
    probabilities. `single` rounds the features to single precision, as scikit-learn's trees do.
    """

    feature: Indices
    threshold: Signal
    children: Indices
    values: Matrix
    roots: Indices
    column: Indices
    boosted: bool = False
    single: bool = False

    def __post_init__(self) -> None:
        """Validate the arrays, as compiled code checks no index and would never leave a cycle."""
        count, inner = len(self.feature), np.flatnonzero(self.feature != LEAF)
        shapes = self.threshold.shape, self.children.shape, len(self.values), self.column.shape
        if shapes != ((count,), (count, 2), count, self.roots.shape) or not (
            _within(self.children[inner], inner[:, None] + 1, count)
            and _within(self.roots, 0, count)
            and _within(self.feature, LEAF, np.inf)
            and _within(self.column, 0, len(self.classes) - self.values.shape[1] + 1)
        ):
            raise ValueError("the arrays of its trees are inconsistent")

    @classmethod
    def joined(cls, classes: Labels, trees: list["Nodes"], **flags: bool) -> Self:
        """Concatenate separate trees into one model. `flags` may set `boosted` and `single`."""
        roots = np.cumsum([0] + [len(tree.feature) for tree in trees])[:-1]
        children = (
            np.add(tree_nodes.children, root) for tree_nodes, root in zip(trees, roots, strict=True)
        )
        return cls(
            classes,
            np.concatenate([tree.feature for tree in trees]).astype(np.int64),
            np.concatenate([tree.threshold for tree in trees]).astype(np.float64),
            np.concatenate([*children]).astype(np.int64),
            np.concatenate([tree.values for tree in trees]).astype(np.float64),
            roots,
            np.array([tree.column for tree in trees]),
            **flags,
        )

    @cached_property
    def _last_feature(self) -> int:
        return int(self.feature.max())

    def predict_proba(self, X: Matrix) -> Matrix:
        if X.shape[1] <= self._last_feature:
            raise ValueError(f"its trees need more than the {X.shape[1]} features that were given")
        X = np.array(X.astype(np.float32) if self.single else X, np.float64, order="C")
        sums = np.zeros((len(X), len(self.classes)))
        nodes = self.feature, self.threshold, self.children, self.values
        add_leaves = _add_leaves_by_row if len(X) < LEAST_SWEPT_ROWS else _add_leaves
        add_leaves(X, *nodes, self.roots, self.column, sums)
        return softmax(sums) if self.boosted else sums / sums.sum(axis=1, keepdims=True)


class Nodes:
    """A builder for one tree, to which each node must be added before its children.

    `width` is the number of values in a leaf, and `column` is the first class that they add to.
    """

    def __init__(self, width: int, column: int = 0) -> None:
        self.feature: list[int] = []
        self.threshold: list[float] = []
        self.children: list[list[int]] = []
        self.values: list[Signal] = []
        self.column, self._zero_values = column, np.zeros(width)

    def add(
        self,
        parents: list[tuple[int, int]],
        feature: int = LEAF,
        threshold: float = 0.0,
        values: Signal | None = None,
    ) -> int:
        """Append a node, which is a leaf unless it has a `feature`, and return its number.

        `parents` lists the nodes that lead to it, each as (node, side). Side 1 is the branch for
        values above the threshold.
        """
        for parent, side in parents:
            self.children[parent][side] = len(self.feature)
        self.feature.append(feature)
        self.threshold.append(threshold)
        self.children.append([0, 0])
        self.values.append(self._zero_values if values is None else values)
        return len(self.feature) - 1

    @classmethod
    def of(cls, feature: Indices, threshold: Signal, children: Indices, values: Matrix) -> Self:
        """Build a tree from arrays with the root first and a negative feature for each leaf."""
        tree = cls(values.shape[1])
        pending: list[tuple[int, list[tuple[int, int]]]] = [(0, [])]
        while pending:
            node, parents = pending.pop()
            if feature[node] < 0:
                tree.add(parents, values=values[node])
            else:
                added = tree.add(parents, feature[node], threshold[node])
                pending += [(children[node, side], [(added, side)]) for side in (1, 0)]
        return tree


def _within(values: Indices, start: Indices | int, stop: float) -> bool:
    """Return whether `values` are 64-bit integers with `start <= value < stop`."""
    return values.dtype == np.int64 and bool(((values >= start) & (values < stop)).all())


@kernel
def _add_leaves_by_row(
    X: Matrix,
    feature: Indices,
    threshold: Signal,
    children: Indices,
    values: Matrix,
    roots: Indices,
    column: Indices,
    sums: Matrix,
) -> None:
    """Do what `_add_leaves` does, by moving an example down all the trees one level at a time.

    The processor then fetches the nodes of many trees at once, instead of waiting for each in turn.
    """
    for row in range(len(X)):
        reached, walking, count = roots.copy(), np.arange(len(roots)), 0
        for tree in range(len(roots)):
            walking[count], count = tree, count + (feature[roots[tree]] != LEAF)
        while count:
            previous, count = count, 0
            for k in range(previous):
                tree = walking[k]
                node = np.uint64(reached[np.uint64(tree)])
                is_above = X[row, np.uint64(feature[node])] > threshold[node]
                child = reached[np.uint64(tree)] = children[node, np.uint64(is_above)]
                walking[np.uint64(count)] = tree
                count += feature[np.uint64(child)] != LEAF
        for tree in range(len(roots)):
            for k in range(values.shape[1]):
                sums[row, column[tree] + k] += values[reached[tree], k]


@kernel
def _add_leaves(
    X: Matrix,
    feature: Indices,
    threshold: Signal,
    children: Indices,
    values: Matrix,
    roots: Indices,
    column: Indices,
    sums: Matrix,
) -> None:
    """Add to each example's row of `sums` the values of the leaf it reaches in each tree."""
    reached, stops = np.empty((2, ROWS_PER_BLOCK), np.int64), np.full(len(roots), len(feature))
    for tree in range(1, len(roots)):
        stops[tree - 1] = roots[tree]
    for first in range(0, len(X), ROWS_PER_BLOCK):
        count = min(ROWS_PER_BLOCK, len(X) - first)
        block = X[first : first + count].T.copy()
        for tree, root in enumerate(roots):
            side = 0
            for row in range(count):
                reached[side, row] = root
            if count >= LEAST_SWEPT_ROWS and stops[tree] - root <= MOST_SWEPT_NODES:
                side = _sweep(block, feature, threshold, children, root, stops[tree], reached)
            for row in range(count):
                node = np.uint64(reached[side, row])
                while feature[node] != LEAF:
                    is_above = block[np.uint64(feature[node]), row] > threshold[node]
                    node = np.uint64(children[node, np.uint64(is_above)])
                reached[1 - side, row] = node
            for k in range(values.shape[1]):
                totals = sums[first:, column[tree] + k]
                for row in range(count):
                    totals[row] += values[np.uint64(reached[1 - side, row]), k]


@kernel
def _sweep(
    block: Matrix,
    feature: Indices,
    threshold: Signal,
    children: Indices,
    start: int,
    stop: int,
    reached: Indices,
) -> int:
    """Let each node from `start` to `stop` in turn move on the examples that have reached it.

    `block` has a column for each example. This makes more comparisons than walking down the tree
    once for each example, but they use vector instructions and no branches. The two rows of
    `reached` take turns, because a conditional store is slow. The last one's number is returned.
    """
    side = 0
    for node in range(start, stop):
        used, limit = feature[node], threshold[node]
        if used != LEAF:
            low, high = children[node, 0], children[node, 1]
            for row in range(block.shape[1]):
                child, now = high if block[used, row] > limit else low, reached[side, row]
                reached[1 - side, row] = child if now == node else now
            side = 1 - side
    return side
