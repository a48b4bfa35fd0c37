"""Padding and sliding windows for vectors, equal to NumPy's but without its overhead.

NumPy's general functions take about ten times as long on the short vectors of a strip of ECG.
"""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Value = TypeVar("Value", bound=np.generic)


def zero_padded(values: NDArray[Value], before: int, after: int | None = None) -> NDArray[Value]:
    """Return a vector with zeros at its ends, as `np.pad` does. `after` defaults to `before`."""
    padded = np.zeros(before + len(values) + (before if after is None else after), values.dtype)
    padded[before : before + len(values)] = values
    return padded


def mirror_padded(values: NDArray[Value], margin: int) -> NDArray[Value]:
    """Return a vector with its ends mirrored, as the mode "symmetric" of `np.pad` does."""
    if margin > len(values):
        return np.pad(values, margin, "symmetric")
    return np.concatenate([values[:margin][::-1], values, values[::-1][:margin]])


def sliding_windows(values: NDArray[Value], length: int) -> NDArray[Value]:
    """Return a read-only row for each window of a vector, as `sliding_window_view` does."""
    if length > len(values):
        raise ValueError(f"A window of {length} values does not fit into {len(values)}.")
    values = np.ascontiguousarray(values)
    shape, strides = (len(values) - length + 1, length), (values.itemsize, values.itemsize)
    windows: NDArray[Value] = np.ndarray(shape, values.dtype, values, strides=strides)
    windows.flags.writeable = False
    return windows
