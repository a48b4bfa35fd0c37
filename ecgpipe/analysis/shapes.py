"""Grouping beats by the shape of their QRS complex."""

from typing import NamedTuple

import numpy as np

from ecgpipe.core.types import Indices
from ecgpipe.dsp.beat_waveforms import QRS, Waveforms

# A beat belongs to a shape if its squared distance from the template is at most this share of their
# joint energy. That is a correlation of 0.9 at equal size, or a factor of 1.6 in size alone.
MAX_DISTANCE = 0.1
MAX_SHAPES = 8
MAX_SHIFT = 5  # in columns of a waveform; a beat is compared with a template at each such shift
SAMPLE_BEATS = 300  # each template is chosen among this many beats


class ShapeGroup(NamedTuple):
    """Beats of one shape, as rows of the waveforms, and the shift that aligns each with the rest.

    A group that is `mixed` holds the beats that fit none of the shapes.
    """

    rows: Indices
    shifts: Indices
    mixed: bool

    def examples(self, waveforms: Waveforms, count: int) -> tuple[Indices, Waveforms]:
        """Return up to `count` evenly spread rows of the group, and their aligned waveforms."""
        chosen = np.unique(np.linspace(0, len(self.rows) - 1, count).round().astype(np.int64))
        width, rows = waveforms.shape[1], self.rows[chosen]
        columns = np.clip(np.arange(width) + self.shifts[chosen, None], 0, width - 1)
        return rows, np.take_along_axis(waveforms[rows], columns, axis=1)


def shape_groups(waveforms: Waveforms, rows: Indices | None = None) -> list[ShapeGroup]:
    """Divide beats into up to `MAX_SHAPES` shapes, the commonest first, and one mixed group.

    `rows` chooses the beats, and by default all. Each step takes the beat with the most similar
    beats, averages these into a template, and takes away all beats that are near that template.
    """
    rows = np.arange(len(waveforms)) if rows is None else rows
    width, first = int(QRS.sum()), int(QRS.argmax())
    wide = waveforms[rows, first - MAX_SHIFT : first + width + MAX_SHIFT]
    # Row k of `windows` marks the samples of a QRS complex at the k-th shift.
    windows = _shifted(np.ones(width, np.float32))
    energies = windows @ (wide**2).T - (windows @ wide.T) ** 2 / width
    is_left = np.ones(len(rows), bool)
    groups: list[ShapeGroup] = []
    while (left := np.flatnonzero(is_left)).size and len(groups) < MAX_SHAPES:
        template = _commonest(wide[left[:: len(left) // SAMPLE_BEATS + 1], MAX_SHIFT:-MAX_SHIFT])
        similarity = _shifted(2 * template) @ wide.T / (energies + (template @ template + 1e-12))
        near = is_left & (similarity.max(axis=0) >= 1 - MAX_DISTANCE)
        if near.sum() < (2 if groups else 1):  # one odd beat is not yet a further shape
            break
        groups.append(ShapeGroup(rows[near], similarity[:, near].argmax(axis=0) - MAX_SHIFT, False))
        is_left &= ~near
    groups.sort(key=lambda group: -len(group.rows))
    return groups + [ShapeGroup(rows[left], np.zeros_like(left), True)] * bool(left.size)


def _commonest(complexes: Waveforms) -> Waveforms:
    """Return the mean of the largest set of complexes that are all near one of them."""
    centred = complexes - complexes.mean(axis=1, keepdims=True)
    products = centred @ centred.T
    energies = np.diag(products)
    near = 2 * products >= (1 - MAX_DISTANCE) * (energies + energies[:, None])
    return centred[near[np.argmax(near.sum(axis=1) * (energies > 0))]].mean(axis=0)


def _shifted(template: Waveforms) -> Waveforms:
    """Return a matrix with the template in each row, one column further right each time."""
    span = 2 * MAX_SHIFT
    return np.array([np.pad(template, (k, span - k)) for k in range(span + 1)])
