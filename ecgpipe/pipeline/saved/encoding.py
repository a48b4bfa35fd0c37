"""From fitted estimators to JSON and arrays, and back to their frozen forms."""

from dataclasses import fields, is_dataclass
from importlib import import_module
from typing import Any

import numpy as np

from ecgpipe.core.errors import ModelError
from ecgpipe.pipeline.cache import Arrays
from ecgpipe.pipeline.saved import foreign
from ecgpipe.stages.frozen.form import Form

# Where the forms are, in the order in which they are searched: the slow imports come last.
HOMES = (
    "frozen.simple", "frozen.composites", "frozen.trees", "frozen.kernels", "frozen.networks",
    "features.smisek.local_set",
)  # fmt: skip


class Encoder:
    """`has_foreign` says whether it has met an estimator without a form."""

    def __init__(self) -> None:
        self.arrays: Arrays = {}
        self.has_foreign = False

    def __call__(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, np.ndarray):
            name = str(len(self.arrays))
            self.arrays[name] = value.astype(np.str_) if value.dtype.hasobject else value
            return {"array": name}
        if isinstance(value, list | tuple):
            return [self(one) for one in value]
        if isinstance(value, dict):
            return {"dict": {key: self(one) for key, one in value.items()}}
        if is_dataclass(form := _form(value)) and isinstance(form, Form):
            own = {field.name: self(getattr(form, field.name)) for field in fields(form)}
            return {"form": form.kind, "fields": own}
        self.has_foreign = True
        return {"skops": self(np.frombuffer(foreign.dumped(value), np.uint8))}


def _form(estimator: Any) -> Any:
    """A plugin's subclass of a built-in estimator may predict otherwise, and so gets no form."""
    from ecgpipe.stages.frozen.from_sklearn import form_of

    if not type(estimator).__module__.startswith("ecgpipe."):
        return form_of(estimator)
    return estimator if isinstance(estimator, Form) else estimator.frozen()


def decoded(value: Any, arrays: Arrays, modules: dict[str, str]) -> Any:
    """`modules` map the names that plugins' modules had to those that they have."""

    def decode(one: Any) -> Any:
        match one:
            case {"array": name}:
                return arrays[name]
            case {"dict": items}:
                return {key: decode(item) for key, item in items.items()}
            case {"form": kind, "fields": own}:
                return _kind(kind)(**decode({"dict": own}))
            case {"skops": array}:
                return foreign.loaded(decode(array).tobytes(), modules)
            case list():
                return [*map(decode, one)]
        return one

    return decode(value)


def _kind(name: str) -> type[Form]:
    for home in HOMES:
        if name in Form.kinds:
            break
        import_module(f"ecgpipe.stages.{home}")
    if name not in Form.kinds:
        raise ModelError(f"holds a '{name}', which this ecgpipe does not know. Upgrade ecgpipe.")
    return Form.kinds[name]
