"""Arrays on disk, under a digest of all that they depend on."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgpipe.core.errors import DataError
from ecgpipe.io.atomic import replacing

Arrays = dict[str, NDArray[Any]]


def digest(*parts: object) -> str:
    """Arrays count by their content, and anything else by its repr."""
    hasher = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            hasher.update(f"{part.dtype}{part.shape}".encode())
            hasher.update(np.ascontiguousarray(part).data)
        else:
            hasher.update(f"{part!r}\0".encode())
    return hasher.hexdigest()[:32]


@dataclass(frozen=True)
class Cache:
    """Without a `folder`, it keeps nothing."""

    folder: Path | None

    def fetch(self, kind: str, key: str, compute: Callable[[], Arrays]) -> Arrays:
        if self.folder is None:
            return compute()
        path = self.folder / kind / f"{key}.npz"
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
                return dict(stored)
        except Exception:  # absent, or damaged in any way: each member has a checksum
            pass
        arrays = compute()
        try:
            with replacing(path) as scratch, scratch.open("wb") as draft:
                np.savez(draft, allow_pickle=False, **arrays)
        except OSError as error:
            raise DataError(
                f"Cannot write to the cache {self.folder}: {error.strerror}.\n"
                "Move it with cache.dir=DIR, or run with cache.enabled=false."
            ) from error
        return arrays
