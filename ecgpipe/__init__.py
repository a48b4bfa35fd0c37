"""Single-lead ECG arrhythmia research: pluggable stages, Hydra configs, MLflow runs.

The names in `__all__` are the public interface; the subpackages behind them are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ecgpipe import testing
    from ecgpipe.core.errors import EcgpipeError
    from ecgpipe.core.protocols import DataSource, Detector, Features, Filter, Split, Task, Trace
    from ecgpipe.core.types import Examples, Fold, Recording, Reference, Rhythm, Spans
    from ecgpipe.pipeline.detecting import detect, detect_live
    from ecgpipe.pipeline.registry import register
    from ecgpipe.pipeline.runner import RunResult, run

__all__ = [
    "DataSource",
    "Detector",
    "EcgpipeError",
    "Examples",
    "Features",
    "Filter",
    "Fold",
    "Recording",
    "Reference",
    "Rhythm",
    "RunResult",
    "Spans",
    "Split",
    "Task",
    "Trace",
    "detect",
    "detect_live",
    "register",
    "run",
    "testing",
]

# Searched lightest first, so that a plugin's `register` does not import the runner.
_HOMES = (
    "core.errors", "pipeline.registry", "core.types", "core.protocols", "pipeline.detecting",
    "pipeline.runner",
)  # fmt: skip


def __getattr__(name: str) -> Any:
    if name == "testing":
        return import_module("ecgpipe.testing")
    if name == "__version__":
        return import_module("ecgpipe.pipeline.provenance").installed_version("ecgpipe")
    if name in __all__:
        modules = (import_module(f"ecgpipe.{home}") for home in _HOMES)
        globals()[name] = next(getattr(module, name) for module in modules if hasattr(module, name))
        return globals()[name]
    raise AttributeError(f"module 'ecgpipe' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
