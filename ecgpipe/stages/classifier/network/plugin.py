"""The classifier that trains a plugin's `torch.nn.Module`."""

import inspect
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np
import torch
from torch import nn

from ecgpipe.core.errors import ConfigError, ModelError, StageError
from ecgpipe.core.listing import abridged_list
from ecgpipe.core.types import Labels, Matrix
from ecgpipe.stages.classifier.network.base import NetworkClassifier, check_device
from ecgpipe.stages.classifier.network.inputs import TIME_WARPS, WAVEFORM_COLUMN, fit_inputs
from ecgpipe.stages.classifier.network.settings import SIZE_ARGUMENTS, TrainingSettings
from ecgpipe.stages.exported.networks import Inputs, StandardisedRow

CAUTIOUS_WARP = (0.02, 0.03)  # the shift and the stretch for the waveforms of a plugin's features
PROBE_BATCH = 7  # an unusual size, so that an output with swapped axes is noticed


class PluginLayers(nn.Module):
    """A plugin's module, called with the inputs that it takes, and with its output checked."""

    def __init__(self, module: nn.Module, takes_sides: bool, n_classes: int) -> None:
        super().__init__()
        self.module, self.takes_sides, self.n_classes = module, takes_sides, n_classes

    def forward(self, waves: torch.Tensor, sides: torch.Tensor) -> torch.Tensor:
        logits = self.module(waves, sides) if self.takes_sides else self.module(waves)
        expected = len(waves), self.n_classes
        given = tuple(logits.shape) if isinstance(logits, torch.Tensor) else type(logits).__name__
        if given != expected:
            raise StageError(
                f"For an input of the shape {tuple(waves.shape)}, forward must return logits of "
                f"the shape (batch, n_classes) = {expected}, but it returned {given}."
            )
        return logits


class PluginNetwork(NetworkClassifier):
    """A classifier that trains the module which `create(**arguments)` returns.

    `create` is the class or function that the plugin registered as `name`. It also receives each of
    `channels`, `length`, `n_classes` and `n_features` that its signature names. If it names
    `n_features`, the module's `forward` gets the side inputs as a second argument.

    If no feature is a waveform, the standardised features form one channel, which is not augmented.
    """

    def __init__(
        self,
        name: str,
        create: Callable[..., nn.Module],
        arguments: dict[str, Any],
        training: TrainingSettings,
        random_state: int | None = None,
    ) -> None:
        check_device(training.device)
        self.name, self.create, self.arguments = name, create, arguments
        self.training, self.random_state = training, random_state
        for setting, value in asdict(training).items():
            setattr(self, setting, value)

    def _fit_inputs(self, X: Matrix, columns: list[str]) -> Inputs:
        waveforms = list(filter(WAVEFORM_COLUMN.fullmatch, columns))
        if not waveforms:
            self.augment, every = False, np.arange(X.shape[1])
            return StandardisedRow(every[None], every[:0], X.mean(axis=0), X.std(axis=0) + 1e-9)
        self.shift, self.stretch = TIME_WARPS.get(waveforms[0].partition(".")[0], CAUTIOUS_WARP)
        inputs = fit_inputs(X, columns)
        if len(inputs.sides) and not self._takes("n_features"):
            raise ConfigError(
                f"The features {abridged_list([columns[k] for k in inputs.sides], 2)} are not part "
                "of a waveform, and the network has no input for them.\nLeave them out, or take "
                "n_features in the constructor and write forward(x, features)."
            )
        return inputs

    def _takes(self, argument: str) -> bool:
        return argument in inspect.signature(self.create).parameters

    def _layers(self, shape: tuple[int, int], sides: int) -> PluginLayers:
        n_classes = len(self.classes_)
        sizes = dict(zip(SIZE_ARGUMENTS, (*shape, n_classes, sides), strict=True))
        module = self.create(**self.arguments, **{k: n for k, n in sizes.items() if self._takes(k)})
        layers = PluginLayers(module, self._takes("n_features"), n_classes).eval()
        with torch.no_grad():  # this checks the output, and gives lazy layers their sizes
            layers(torch.randn(PROBE_BATCH, *shape), torch.randn(PROBE_BATCH, sides))
        return layers

    def weights(self) -> dict[str, Any]:
        """Return the fitted module's `state_dict` as NumPy arrays."""
        arrays = {}
        for key, value in self.network_.module.state_dict().items():
            try:
                arrays[key] = value.numpy()
            except (AttributeError, TypeError) as error:
                raise ModelError(
                    f"has the state {key}, which is not a tensor that NumPy can hold."
                ) from error
        return arrays

    def restore(self, classes: Labels, inputs: Inputs, weights: dict[str, Any]) -> None:
        """Build the module, and give it the result of `weights` in place of training."""
        self.classes_, self.inputs_ = classes, inputs
        with torch.random.fork_rng([]):
            self.network_ = self._layers(inputs.points.shape, len(inputs.sides))
        self.network_.module.load_state_dict({k: torch.tensor(a) for k, a in weights.items()})
