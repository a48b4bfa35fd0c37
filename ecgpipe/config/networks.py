"""Recognising a plugin that is a PyTorch network, without importing PyTorch."""

import inspect
import re
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from ecgpipe.core.errors import ConfigError, alternatives

TRAINING = "training"  # the parameter of a network's stage that holds its training settings
MODULE_ANNOTATION = re.compile(r"((torch\.)?nn\.)?(Module|Sequential)")


def is_network(group: str, target: Callable[..., Any]) -> bool:
    """Return whether a classifier's target makes a `torch.nn.Module` that ecgpipe must train.

    The target is a module class without a `fit` method, or a function that takes `n_classes` and
    is annotated to return a module.
    """
    if group != "classifier":
        return False
    if inspect.isclass(target):
        return is_module_class(target) and not hasattr(target, "fit")
    signature = inspect.signature(target)
    returned = signature.return_annotation
    returns_module = (
        bool(MODULE_ANNOTATION.fullmatch(returned))
        if isinstance(returned, str)
        else is_module_class(returned) and not hasattr(returned, "fit")
    )
    return returns_module and "n_classes" in signature.parameters


def is_module_class(candidate: object) -> bool:
    """Return whether an object is `torch.nn.Module` or a subclass of it."""
    bases = getattr(candidate, "__mro__", ())
    return any(base.__module__ == "torch.nn.modules.module" for base in bases)


def network_parameters(declared: dict[str, inspect.Parameter]) -> dict[str, inspect.Parameter]:
    """Return the configurable parameters of a network, given those of its constructor."""
    from ecgpipe.stages.classifier.network.settings import SIZE_ARGUMENTS, TrainingSettings

    if TRAINING in declared:
        raise ConfigError(
            f"A network cannot have a parameter '{TRAINING}', because that name holds the settings "
            "of its training. Rename the parameter."
        )
    settings = inspect.Parameter(
        TRAINING, inspect.Parameter.KEYWORD_ONLY, default=asdict(TrainingSettings())
    )
    own = {name: parameter for name, parameter in declared.items() if name not in SIZE_ARGUMENTS}
    return own | {TRAINING: settings}


def checked_training(setting: str, given: Any, check: Callable[[str, Any, Any], Any]) -> Any:
    """Return complete training settings, after `check(name, value, type)` of each given one."""
    from ecgpipe.stages.classifier.network.settings import TrainingSettings

    types, checked = TrainingSettings.__annotations__, asdict(TrainingSettings())
    for key, value in check(setting, given, dict[str, Any]).items():
        if key not in types:
            raise ConfigError(f"There is no setting {setting}.{key}.\n{alternatives(key, types)}")
        checked[key] = check(f"{setting}.{key}", value, types[key])
    return checked


def network_classifier(name: str, target: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    """Return the unfitted classifier that trains a plugin's network."""
    from ecgpipe.stages.classifier.network.plugin import PluginNetwork
    from ecgpipe.stages.classifier.network.settings import TrainingSettings

    arguments = {key: value for key, value in parameters.items() if key != TRAINING}
    return PluginNetwork(name, target, arguments, TrainingSettings(**parameters.get(TRAINING, {})))
