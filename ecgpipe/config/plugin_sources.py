"""The source code of plugins: which files it consists of, and a digest of them."""

import hashlib
import inspect
import sys
from collections.abc import Iterable
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path

from ecgpipe.config.imports import Imported, imported_by, is_installed
from ecgpipe.config.plugins import ENTRY_POINTS, loaded_source
from ecgpipe.config.registry import Target


def short_digest(contents: Iterable[bytes]) -> str:
    """Return a digest of source files that does not depend on their line endings."""
    return hashlib.sha256(b"".join(contents).replace(b"\r\n", b"\n")).hexdigest()[:12]


def loose_plugin(file: str) -> Imported:
    """Return a plugin file that `plugins=` names, with everything that it imports."""
    path = Path(file).expanduser().resolve()
    return imported_by(path.stem, path, with_ecgpipe=False)


def digest_of(plugin: Imported) -> str:
    """Return a digest of a plugin's file and of the files of its own that it imports."""
    return short_digest(map(loaded_source, plugin.files.values()))


@cache
def plugin_of(target: Target) -> Imported:
    """Return the files that define a stage which is not built in, and the libraries they import.

    A class of an installed library has no files, and neither has a stage of a notebook.
    """
    module, top_level = target.__module__, target.__module__.partition(".")[0]
    file = getattr(sys.modules.get(module), "__file__", None)
    if not file or not Path(file).is_file() or top_level == "ecgpipe":
        return Imported({}, {})
    plugin_packages = {e.module.partition(".")[0] for e in entry_points(group=ENTRY_POINTS)}
    if is_installed(Path(file)) and top_level not in plugin_packages:
        return Imported({}, {top_level: Path(file)})
    return imported_by(module, Path(file), with_ecgpipe=False)


@cache
def source_digest(target: Target) -> str:
    """Return a digest of a stage's source when it was first asked for, or "" if it has none.

    Of a script or a notebook, only the stage's own definition counts.
    """
    if target.__module__ != "__main__":
        return digest_of(plugin) if (plugin := plugin_of(target)).files else ""
    try:
        return short_digest([inspect.getsource(target).encode()])
    except (OSError, TypeError):
        return ""


def sources_to_keep(plugin_files: Iterable[str]) -> tuple[list[str], dict[str, bytes]]:
    """Return the relative paths under which a run keeps its plugin files, and all kept sources.

    The sources include the modules that a plugin imports from its own folder. The files of each
    further folder go into a numbered subfolder, because their names may clash.
    """
    folders: list[Path] = []
    plugins, sources = [], {}
    for file in plugin_files:
        paths = list(loose_plugin(file).files.values())
        if (folder := paths[0].parent) not in folders:
            folders.append(folder)
        prefix = f"{folders.index(folder) + 1}/" if folder != folders[0] else ""
        plugins.append(f"{prefix}{paths[0].stem}.py")
        sources[plugins[-1]] = loaded_source(paths[0])
        sources |= {
            prefix + path.relative_to(folder).as_posix(): loaded_source(path)
            for path in paths[1:]
            if path.is_relative_to(folder) and path.suffix == ".py"
        }
    return plugins, sources
