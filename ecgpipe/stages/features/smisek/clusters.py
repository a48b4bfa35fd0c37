"""Global features of how alike the QRS complexes are."""

import numpy as np

from ecgpipe.core.types import Indices, Matrix
from ecgpipe.stages.features.smisek.excerpt import Excerpt, whole
from ecgpipe.stages.features.smisek.statistics import (
    Columns,
    deviation,
    finite,
    mean,
    quantiles,
    unit_rows,
)

MOST_COMPLEXES = 1000  # spread evenly over a long span, since all pairs are compared


def clusters(excerpt: Excerpt) -> Columns:
    shapes = unit_rows(whole(excerpt.complexes))
    shapes = shapes[:: 1 + len(shapes) // MOST_COMPLEXES]
    correlations, total = shapes @ shapes.T, len(shapes) or np.nan
    columns: Columns = {}
    for percent in (80, 95):
        sizes = np.append(cluster_sizes(correlations, percent / 100), [0, 0])
        columns |= {
            f"count_{percent}": float(np.count_nonzero(sizes)),
            f"largest_{percent}": sizes[0] / total,
            f"second_{percent}": sizes[1] / total,
            f"single_{percent}": float(np.sum(sizes == 1)),
        }
    likeness, heights = finite(excerpt.likeness), finite(excerpt.heights_mv) / excerpt.height_mv
    least, low, middle = quantiles(likeness, [0, 0.1, 0.5])
    smallest, largest = quantiles(heights, [0, 1])
    odd = np.flatnonzero(shapes @ unit_rows(shapes.sum(axis=0)) < 0.9)
    return columns | {
        "likeness_least": least,
        "likeness_low": low,
        "likeness_median": middle,
        "likeness_mean": mean(likeness),
        "odd_pair": np.triu(correlations[np.ix_(odd, odd)], 1).max(initial=0),
        "height_std": deviation(heights),
        "height_smallest": smallest,
        "height_largest": largest,
        "width_std_s": deviation(excerpt.widths_s),
    }


def cluster_sizes(correlations: Matrix, alike: float) -> Indices:
    """Largest first. The complex that most others are like takes them, and so on with the rest."""
    near, sizes = (correlations >= alike) | np.eye(len(correlations), dtype=bool), []
    while len(near):
        members = near[near.sum(axis=1).argmax()]
        sizes.append(np.count_nonzero(members))
        near = near[~members][:, ~members]
    return np.array(sizes, np.int64)
