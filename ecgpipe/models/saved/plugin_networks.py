"""Storage of a plugin's PyTorch network, as its registered name, its arguments and its weights."""

import json
from typing import Any

from ecgpipe.config import networks, registry
from ecgpipe.config.stage import Stage
from ecgpipe.core.errors import ModelError

KIND = "plugin_network"
CLASS_PATH = "ecgpipe.stages.classifier.network.plugin.PluginNetwork"


def is_plugin_network(estimator: Any) -> bool:
    """Return whether an estimator trains a plugin's network. This does not import PyTorch."""
    return f"{type(estimator).__module__}.{type(estimator).__name__}" == CLASS_PATH


def fields_of(network: Any) -> dict[str, Any]:
    """Return the values from which `restored` builds a fitted `PluginNetwork` again."""
    stage = Stage("classifier", network.name, network.create, network.arguments)
    return {
        "name": network.name,
        "arguments": json.dumps(stage.saved()["parameters"]),
        "classes": network.classes_,
        "inputs": network.inputs_,
        "weights": network.weights(),
    }


def restored(name: str, arguments: str, classes: Any, inputs: Any, weights: dict[str, Any]) -> Any:
    """Return the fitted classifier, whose module comes from the plugin registered as `name`."""
    entry = registry.registered.get(("classifier", name))
    if entry is None or entry.target is None or not networks.is_network("classifier", entry.target):
        raise ModelError(f"needs the plugin classifier={name} to be a PyTorch network.")
    parameters = registry.parameters_of(json.loads(arguments))  # they cannot name code to import
    network = Stage.of("classifier", name, entry.config | parameters).build()
    try:
        network.restore(classes, inputs, weights)
    except Exception as error:
        reason = " ".join(str(error).split())[:300]
        raise ModelError(
            f"has weights that do not fit the plugin's network classifier={name}: {reason}"
        ) from error
    return network
