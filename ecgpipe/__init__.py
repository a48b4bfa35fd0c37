"""Single-lead ECG arrhythmia research: pluggable stages, Hydra configs, MLflow runs.

The names in `__all__` are the public interface; the subpackages behind them are private.
"""

import os
import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ecgpipe import testing
    from ecgpipe.analysis.analyze import analyze
    from ecgpipe.analysis.findings import Findings
    from ecgpipe.analysis.review.review import Review
    from ecgpipe.config.detect import detect, detect_live
    from ecgpipe.config.read import read
    from ecgpipe.config.registry import register
    from ecgpipe.core.errors import EcgpipeError
    from ecgpipe.core.protocols import DataSource, Detector, Features, Filter, Split, Task, Trace
    from ecgpipe.core.reader import Channel
    from ecgpipe.core.types import Examples, Fold, Recording, Reference, Rhythm, Spans
    from ecgpipe.experiment.runner import RunResult, run
    from ecgpipe.notebook.features import feature_table
    from ecgpipe.notebook.results import runs
    from ecgpipe.notebook.stages import build_stage
    from ecgpipe.notebook.sweeps import sweep

__all__ = [
    "Channel",
    "DataSource",
    "Detector",
    "EcgpipeError",
    "Examples",
    "Features",
    "Filter",
    "Findings",
    "Fold",
    "Recording",
    "Reference",
    "Review",
    "Rhythm",
    "RunResult",
    "Spans",
    "Split",
    "Task",
    "Trace",
    "analyze",
    "build_stage",
    "detect",
    "detect_live",
    "feature_table",
    "read",
    "register",
    "run",
    "runs",
    "sweep",
    "testing",
]

# On macOS, PyTorch and LightGBM each bring an OpenMP runtime, and the process can crash if they
# start threads. A run uses processes instead of threads, so this limit costs it nothing.
if sys.platform == "darwin":
    os.environ.setdefault("OMP_NUM_THREADS", "1")

# The module that defines each name. It is imported on first use, so that `import ecgpipe` is quick.
_HOMES = {
    "analysis.analyze": ("analyze",),
    "analysis.findings": ("Findings",),
    "analysis.review.review": ("Review",),
    "core.errors": ("EcgpipeError",),
    "core.protocols": ("DataSource", "Detector", "Features", "Filter", "Split", "Task", "Trace"),
    "core.types": ("Examples", "Fold", "Recording", "Reference", "Rhythm", "Spans"),
    "config.read": ("read",),
    "core.reader": ("Channel",),
    "config.detect": ("detect", "detect_live"),
    "config.registry": ("register",),
    "experiment.runner": ("RunResult", "run"),
    "notebook.features": ("feature_table",),
    "notebook.results": ("runs",),
    "notebook.stages": ("build_stage",),
    "notebook.sweeps": ("sweep",),
    "analysis.pyfunc": ("_load_pyfunc",),  # MLflow calls it, and saved models name it
}


def __getattr__(name: str) -> Any:
    if name == "testing":
        return import_module("ecgpipe.testing")
    if name == "__version__":
        return import_module("ecgpipe.config.imports").installed_version("ecgpipe")
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"ecgpipe.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module 'ecgpipe' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
