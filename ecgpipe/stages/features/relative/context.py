"""Statistics of each beat's neighbours, and comparisons of windows."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ecgpipe.core.types import Matrix, Signal

Columns = dict[str, Signal]
Value = TypeVar("Value", bound=np.generic)
SMALL = 1e-6  # of a quantity that is about 1


def around(
    values: Signal, reach: int, percent: float = 50, among: NDArray[np.bool_] | None = None
) -> Signal:
    """A percentile of the `reach` values to each side. With `among`, only those count, if any."""
    if among is not None and among.any():
        rows = np.flatnonzero(among)
        return np.interp(np.arange(len(values)), rows, around(values[rows], reach, percent))
    size = 2 * min(reach, len(values) - 1) + 1
    return ndimage.percentile_filter(values, percent, size, mode="reflect")


def mean_around(values: NDArray[np.generic], reach: int) -> Signal:
    return ndimage.uniform_filter1d(values.astype(np.float64), 2 * reach + 1, 0, mode="reflect")


def shifted(values: NDArray[Value], by: int) -> NDArray[Value]:
    """For each beat, the value of the one `by` beats later, or else of the first or last."""
    return values[np.clip(np.arange(len(values)) + by, 0, len(values) - 1)]


def log_ratio(above: Signal | float, below: Signal | float, floor: float = SMALL) -> Signal:
    return np.log((np.asarray(above) + floor) / (np.asarray(below) + floor))


def rms(windows: Matrix) -> Signal:
    return np.sqrt(np.mean(windows**2, axis=-1))


def centred(windows: Matrix) -> Matrix:
    return windows - windows.mean(axis=-1, keepdims=True)


def unit(windows: Matrix) -> Matrix:
    """The dot product of two such rows is their correlation; a flat one gives 0."""
    windows = centred(windows)
    return windows / (np.linalg.norm(windows, axis=-1, keepdims=True) + SMALL)


def likeness(windows: Matrix, others: Matrix) -> Signal:
    return np.sum(unit(windows) * unit(others), axis=-1)


def level(windows: Matrix) -> Matrix:
    """Each less the straight line that fits it best."""
    ramp = unit(np.arange(float(windows.shape[-1])))
    return centred(windows) - (windows @ ramp)[..., None] * ramp
