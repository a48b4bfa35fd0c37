"""A digest of a stage's code, so that editing the code invalidates the stage's cache entries."""

import hashlib
import inspect
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import cloudpickle

from ecgpipe.config.imports import DISTRIBUTION_NAMES, imported_by, installed_version

# The digest of each target's files when this process first read them.
_first_digests: dict[Callable[..., Any], str] = {}


def code_identity(target: Callable[..., Any]) -> str:
    """Return a digest of the code that a class or function runs.

    The digest covers the target's file, the project files that it imports directly or indirectly,
    and the versions of the libraries that those import. The result is random, and so matches no
    cache entry, if those files have changed since the first call for this target, or if the target
    is a closure or a script's function that cannot be pickled.
    """
    module = inspect.getmodule(target)
    file = getattr(module, "__file__", None)
    digest = hashlib.sha256()
    if module is not None and file and Path(file).is_file():
        for content in sorted(_contents(module.__name__, Path(file))):
            digest.update(hashlib.sha256(content).digest())
        if _first_digests.setdefault(target, digest.hexdigest()) != digest.hexdigest():
            return uuid.uuid4().hex  # the files were edited after the target was imported
    name = getattr(target, "__qualname__", "<unnamed>")
    digest.update(name.encode())
    if not file or target.__module__ == "__main__" or "<" in name:
        try:  # a script's globals and a closure's values are in no file
            digest.update(cloudpickle.dumps(target))
        except Exception:
            return uuid.uuid4().hex
    return digest.hexdigest()


def _contents(module: str, file: Path) -> Iterator[bytes]:
    """Yield the source of a module and of each project file, and the version of each library."""
    files, libraries = imported_by(module, file, with_ecgpipe=True)
    yield from (path.read_bytes() for path in files.values())
    for name, location in libraries.items():
        version = installed_version(DISTRIBUTION_NAMES.get(name, name))
        yield f"{name} {version or location.stat().st_mtime_ns}".encode()
