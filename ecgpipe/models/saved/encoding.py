"""Encoding fitted estimators as JSON and arrays, and decoding them as exported models."""

from dataclasses import fields, is_dataclass
from importlib import import_module
from typing import Any

import numpy as np

from ecgpipe.core.errors import ModelError
from ecgpipe.models.saved import plugin_estimators, plugin_networks
from ecgpipe.runtime.cache import Arrays
from ecgpipe.stages.exported.base import ExportedModel

# The modules under ecgpipe.stages that define exported models. They are imported in this order
# until a kind is found, so the slow imports come last.
EXPORTED_MODULES = (
    "exported.simple", "exported.composites", "exported.trees", "exported.kernels",
    "exported.networks", "features.smisek.local_set",
)  # fmt: skip


class Encoder:
    """A callable that converts a fitted estimator, or a plain value, to JSON-compatible data.

    Arrays are collected in `arrays`, and the data refer to them by name. A plugin's network is
    stored as its weights, and any other estimator without an exported model is stored by skops. In
    both cases `needs_code` is set, because loading needs the estimator's class.
    """

    def __init__(self) -> None:
        self.arrays: Arrays = {}
        self.needs_code = False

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
            return [self(item) for item in value]
        if isinstance(value, dict):
            return {"dict": {key: self(item) for key, item in value.items()}}
        if plugin_networks.is_plugin_network(value):
            self.needs_code = True
            stored = plugin_networks.fields_of(value)
            return {"form": plugin_networks.KIND, "fields": self(stored)["dict"]}
        exported = _export_estimator(value)
        if is_dataclass(exported) and isinstance(exported, ExportedModel):
            encoded_fields = {
                field.name: self(getattr(exported, field.name)) for field in fields(exported)
            }
            return {"form": exported.kind, "fields": encoded_fields}
        self.needs_code = True
        return {"skops": self(np.frombuffer(plugin_estimators.dumps(value), np.uint8))}


def _export_estimator(estimator: Any) -> Any:
    """Return the exported model of an estimator, or None if it has none.

    A plugin's subclass of a built-in estimator is not exported, because it may predict differently.
    """
    from ecgpipe.stages.exported.from_sklearn import export_sklearn

    if not type(estimator).__module__.startswith("ecgpipe."):
        return export_sklearn(estimator)
    return estimator if isinstance(estimator, ExportedModel) else estimator.export()


def decode_value(value: Any, arrays: Arrays, modules: dict[str, str]) -> Any:
    """Rebuild a value from the data and arrays that an `Encoder` produced.

    `modules` maps the name of each plugin module at the time of saving to its current name.
    """

    def decode(encoded: Any) -> Any:
        match encoded:
            case {"array": name}:
                return arrays[name]
            case {"dict": items}:
                return {key: decode(item) for key, item in items.items()}
            case {"form": plugin_networks.KIND, "fields": encoded_fields}:
                return plugin_networks.restored(**decode({"dict": encoded_fields}))
            case {"form": kind, "fields": encoded_fields}:
                return _exported_class(kind)(**decode({"dict": encoded_fields}))
            case {"skops": array}:
                return plugin_estimators.loads(decode(array).tobytes(), modules)
            case list():
                return [*map(decode, encoded)]
        return encoded

    return decode(value)


def _exported_class(name: str) -> type[ExportedModel]:
    """Return the class of exported model that is registered under the kind `name`."""
    for module in EXPORTED_MODULES:
        if name in ExportedModel.kinds:
            break
        import_module(f"ecgpipe.stages.{module}")
    if name not in ExportedModel.kinds:
        raise ModelError(
            f"holds a '{name}', a kind of estimator that this version of ecgpipe cannot load. "
            "Upgrade ecgpipe."
        )
    return ExportedModel.kinds[name]
