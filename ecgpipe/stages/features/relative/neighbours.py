"""Searches for similar beats, which never hold the distances of all pairs at once."""

from typing import NamedTuple

import numpy as np

from ecgpipe.core.types import Indices, Matrix, Signal
from ecgpipe.dsp.compiled import kernel, vector_kernel

ROWS_PER_BATCH = 64  # the distances from this many beats fit in the processor's cache
PARTS = 64  # a row of distances is searched in this many interleaved parts


class SimilarBeats(NamedTuple):
    """For each beat: the rows of its nearest beats, their squared distances, and its group's sums.

    A beat is among its own nearest beats, and in its own group.
    """

    rows: Indices
    squared_distances: Matrix
    group_sums: Matrix


def neighbours(shapes: Matrix, count: int, limits: Signal, traits: Matrix) -> SimilarBeats:
    """Find each beat's `count` nearest beats, and sum each row of `traits` over the beat's group.

    A beat's group consists of the beats whose squared distance from it is within its limit.
    """
    total, energies, columns = len(shapes), np.vecdot(shapes, shapes), -2 * shapes.T.copy()
    found = SimilarBeats(
        np.zeros((total, count), np.int64),
        np.full((total, count), np.inf),
        np.zeros((total, len(traits))),
    )
    for first in range(0, total, ROWS_PER_BATCH):
        batch = slice(first, first + ROWS_PER_BATCH)
        distances = shapes[batch] @ columns
        _finish_and_sum(distances, energies, first, limits, traits, found.group_sums)
        minima = _interleaved_minima(distances, max(PARTS, count))
        bounds = np.sort(minima)[:, count - 1]  # no nearest beat can be further than this
        _keep_nearest(distances, minima, bounds, found.rows[batch], found.squared_distances[batch])
    return found


@vector_kernel
def _finish_and_sum(
    distances: Matrix, energies: Signal, first: int, limits: Signal, traits: Matrix, sums: Matrix
) -> None:
    """Add both beats' energies to each -2 x·y in `distances`, and fill these beats' `sums`."""
    for beat in range(first, first + len(distances)):
        row, energy, limit = distances[beat - first], energies[beat], limits[beat]
        for other in range(len(row)):
            row[other] += energy + energies[other]
        row[beat] = 0
        for k in range(len(traits)):
            total, trait = 0.0, traits[k]
            for other in range(len(row)):
                total += trait[other] * (1.0 if row[other] <= limit else 0.0)
            sums[beat, k] = total


@kernel
def _interleaved_minima(distances: Matrix, parts: int) -> Matrix:
    """Return the minima of each row's parts. Part k holds the places k, k + `parts`, and so on."""
    minima = np.full((len(distances), parts), np.inf)
    for beat in range(len(distances)):
        least = minima[beat]
        for first in range(0, distances.shape[1], parts):
            piece = distances[beat, first : first + parts]
            for k in range(len(piece)):
                least[k] = piece[k] if piece[k] < least[k] else least[k]
    return minima


@kernel
def _keep_nearest(
    distances: Matrix, minima: Matrix, bounds: Signal, rows: Indices, nearest: Matrix
) -> None:
    """Fill `rows` and `nearest` with the places and values of each row's smallest distances.

    Only the parts whose minimum is within the row's bound are read. Of equal distances, the
    earlier place comes first.
    """
    last, parts = rows.shape[1] - 1, minima.shape[1]
    for beat in range(len(distances)):
        for part in range(parts):
            if minima[beat, part] > bounds[beat]:
                continue
            for other in range(part, distances.shape[1], parts):
                distance = distances[beat, other]
                if not distance <= bounds[beat]:
                    continue
                place = last + 1  # an insertion sort, which drops the farthest beat
                while place:
                    earlier, earlier_row = nearest[beat, place - 1], rows[beat, place - 1]
                    if earlier < distance or (earlier == distance and earlier_row < other):
                        break
                    place -= 1
                    if place < last:
                        nearest[beat, place + 1], rows[beat, place + 1] = earlier, earlier_row
                if place <= last:
                    nearest[beat, place], rows[beat, place] = distance, other
