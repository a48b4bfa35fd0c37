"""Compilation of hot loops.

Numba notices a change to a kernel's own file only. So a kernel calls no kernel, and reads no
constant, of another file.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first call, and keep the machine code beside the source or in the user's cache."""
    return _compiled(function, set())


def vector_kernel(function: F) -> F:
    """A kernel whose sums may be reordered to use vector instructions. NaN still propagates."""
    return _compiled(function, {"reassoc", "contract", "nsz"})


def _compiled(function: F, fastmath: set[str]) -> F:
    options = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # numba found neither place writable
        return numba.njit(**options)(function)
