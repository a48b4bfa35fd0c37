"""Gaps in a signal, which are its samples that are not finite."""

import numpy as np
from numpy.typing import NDArray

from ecgpipe.core.types import Indices, Signal, Spans


def finite_stretches(signal: Signal) -> Spans:
    finite = np.isfinite(signal)
    if len(signal) and finite.all():
        return Spans(np.array([0]), np.array([len(signal)]))
    edges = np.flatnonzero(np.diff(finite, prepend=False, append=False))
    return Spans(edges[::2], edges[1::2])


def spans_gap(signal: Signal, positions: Indices) -> NDArray[np.bool_]:
    """Whether a gap lies between each position and the next."""
    missing = np.flatnonzero(~np.isfinite(signal))
    return np.diff(np.searchsorted(missing, positions)) > 0
