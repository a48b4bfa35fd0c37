"""Storage of a plugin's estimator, which has no exported model.

skops stores the estimator's attributes and no code. On loading, only trusted types are rebuilt.
"""

import inspect
import sys
from contextlib import ExitStack
from importlib import import_module
from typing import Any

from ecgpipe.core.errors import ModelError

# The classes of these libraries are trusted, but only those of their functions that are listed.
TRUSTED_LIBRARIES = ("sklearn", "imblearn", "lightgbm")
TRUSTED_TYPES = (
    "collections.OrderedDict",
    "collections.defaultdict",
    "numpy.dtype",
    "sklearn.feature_selection._mutual_info.mutual_info_classif",
    "sklearn.feature_selection._univariate_selection.chi2",
    "sklearn.feature_selection._univariate_selection.f_classif",
)
# A plugin's estimator may contain a built-in estimator, whose class skops stores by module name.
# Existing saved models use the module names on the left, which must therefore stay loadable.
MOVED_MODULES = {
    f"ecgpipe.stages.frozen.{name}": f"ecgpipe.stages.exported.{name}"
    for name in ("composites", "kernels", "networks", "simple", "trees")
}


def dumps(estimator: Any) -> bytes:
    """Serialise an estimator with skops, or raise a `ModelError` if it would need pickle."""
    import skops.io

    try:
        return skops.io.dumps(estimator)
    except Exception as error:
        raise ModelError(
            f"holds a {type(estimator).__name__} that cannot be stored without pickle ({error})."
        ) from error


def loads(data: bytes, modules: dict[str, str]) -> Any:
    """Load an estimator that `dumps` serialised, refusing any type that is not trusted.

    `modules` maps the name of each plugin module at the time of saving to its current name. The
    saved names are aliased in `sys.modules` while the estimator loads.
    """
    import skops.io

    with ExitStack() as restore:
        for old, new in (MOVED_MODULES | modules).items():
            if old in sys.modules:
                restore.callback(sys.modules.__setitem__, old, sys.modules[old])
            else:
                restore.callback(sys.modules.pop, old)
            sys.modules[old] = import_module(new)
        names = skops.io.get_untrusted_types(data=data)
        packages = {name.partition(".")[0] for name in modules.values()}
        if refused := [name for name in names if not _is_trusted(name, modules, packages)]:
            raise ModelError(
                f"holds {refused[0]}, which is not loaded because it could run any code. A saved "
                "model may hold only what its plugin defines, and classes of scikit-learn, "
                "imbalanced-learn, LightGBM or ecgpipe's stages."
            )
        return skops.io.loads(data, trusted=names)


def _is_trusted(name: str, modules: dict[str, str], packages: set[str]) -> bool:
    """Return whether the class or function with this dotted name may be loaded.

    Trust depends on the package that defines the object, not on the module in its name, because a
    module also exposes everything that it imports.
    """
    module, _, attribute = name.rpartition(".")
    if name in TRUSTED_TYPES:
        return True
    package = modules.get(module, module).partition(".")[0]
    if package not in {*packages, *TRUSTED_LIBRARIES} and not module.startswith("ecgpipe.stages."):
        return False
    target = getattr(import_module(module), attribute, None)
    defining_package = str(getattr(target, "__module__", "")).partition(".")[0]
    return defining_package in packages or (defining_package == package and inspect.isclass(target))
