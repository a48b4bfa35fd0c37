"""Loading plugins, whose `register` calls fill the registry."""

import hashlib
import logging
import sys
import traceback
from collections.abc import Iterable
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType

from ecgpipe.core.errors import ConfigError

ENTRY_POINTS = "ecgpipe.plugins"

_loaded_sources: dict[Path, bytes] = {}


def load_plugins(files: Iterable[str] = ()) -> None:
    """Import the installed plugins, and run the given plugin files."""
    installed_plugins()
    for file in files:
        _load_file(Path(file).expanduser().resolve())


@cache
def installed_plugins() -> dict[str, str]:
    """Import each installed plugin, and return the versions of their packages by name.

    A plugin that fails to import is left out with a warning, so that it cannot stop a run.
    """
    versions = {}
    for entry_point in entry_points(group=ENTRY_POINTS):
        try:
            entry_point.load()
        except Exception as error:
            logging.getLogger("ecgpipe").warning(
                f"The plugin '{entry_point.name}' is left out: {type(error).__name__}: {error}"
            )
        else:
            if entry_point.dist is not None:
                versions[entry_point.dist.name] = entry_point.dist.version
    return versions


def loaded_source(path: Path) -> bytes:
    """Return a file's content, as it was when it ran if it is a plugin file that has been run."""
    return _loaded_sources.get(path) or path.read_bytes()


def _load_file(path: Path) -> None:
    """Run a plugin file, unless it has already been run with the same content.

    The source is compiled directly, because Python's bytecode cache can miss a quick edit.
    """
    import cloudpickle

    try:
        source = path.read_bytes()
    except OSError as error:
        raise ConfigError(f"Cannot read the plugin {path}: {error.strerror}.") from error
    if _loaded_sources.get(path) == source:
        return
    tag = hashlib.sha256(bytes(path)).hexdigest()[:6]
    module = ModuleType(f"{path.stem.replace('.', '_')}_{tag}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    cloudpickle.register_pickle_by_value(module)  # a new worker process could not import it
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # so that the plugin can import modules beside it
    try:
        exec(compile(source, path, "exec"), module.__dict__)
    except Exception as error:
        lines = [
            f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)
        ]
        place = f" at line {lines[-1]}" if lines else ""
        raise ConfigError(
            f"The plugin {path} failed{place}: {type(error).__name__}: {error}"
        ) from error
    _loaded_sources[path] = source
