"""The network that labels the middle second of a window of signal."""

from itertools import pairwise
from typing import Any

import numpy as np
import torch
from torch import nn

from ecgpipe.core.types import Matrix
from ecgpipe.stages.classifier.network.inputs import TIME_WARPS, WAVEFORM_COLUMN, warp_waves
from ecgpipe.stages.classifier.resnet.classifier import ResNet
from ecgpipe.stages.classifier.resnet.network import (
    DROPOUT,
    HIDDEN_UNITS,
    export_dense,
    fold_batch_norm,
)
from ecgpipe.stages.exported.networks import Inputs, SlidingNetwork
from ecgpipe.stages.features.rhythm_waveform import RATE_HZ

STRIDES = (4, 2, 2)  # of the first convolutions, which lower the rate from 80 Hz to 5 Hz
SIDE_GAIN = 3  # so that the few side inputs are not drowned by the many pooled values
MOMENTUM = 0.02  # of the running statistics of batch normalisation
MIDDLE_REACH, NEAR_REACH = 2, 7  # steps to each side of the middle; at 5 Hz, 1 s and 3 s in all


class SlidingLayers(nn.Module):
    """Convolutions without padding, pooling over parts of the window, and two dense layers.

    The head receives each final channel's mean and maximum over the middle of the window, over a
    wider middle, and over the parts before and after the middle. It can therefore compare a run of
    beats with the rhythm around it. A waveform that is too short for the convolutions repeats.
    A prediction averages the logits of both polarities, so the polarity of a lead does not matter.
    """

    def __init__(
        self, shape: tuple[int, int], sides: int, widths: list[int], kernel: int, classes: int
    ) -> None:
        super().__init__()
        layers: list[nn.Module] = []
        field, stride = 1, 1  # the points that one step of the last maps sees, and its spacing
        for number, (channels_in, channels_out) in enumerate(pairwise([shape[0], *widths])):
            taps = kernel if number else STRIDES[0] * (kernel - 1) + 1
            step = STRIDES[number] if number < len(STRIDES) else 1
            # Two-dimensional layers can keep the channels last in memory, which trains faster.
            convolution = nn.Conv2d(channels_in, channels_out, (1, taps), (1, step), bias=False)
            layers += [nn.Sequential(convolution, nn.BatchNorm2d(channels_out)), nn.ReLU(True)]
            field, stride = field + (taps - 1) * stride, stride * step
        self.body, self.length = nn.Sequential(*layers), max(shape[1], field)
        self.body.to(memory_format=torch.channels_last)
        steps = (self.length - field) // stride + 1
        middle, near = (
            (max(steps // 2 - reach, 0), min(steps // 2 + reach + 1, steps))
            for reach in (MIDDLE_REACH, NEAR_REACH)
        )
        self.parts = [middle, near, (0, max(middle[0], 1)), (min(middle[1], steps - 1), steps)]
        self.head = nn.Sequential(
            nn.Dropout(DROPOUT),
            nn.Linear(2 * len(self.parts) * widths[-1] + sides, HIDDEN_UNITS),
            nn.ReLU(),
            nn.Linear(HIDDEN_UNITS, classes),
        )

    def forward(self, waves: torch.Tensor, sides: torch.Tensor) -> torch.Tensor:
        if self.training:
            # The running statistics start as plain means, so that a short training leaves no trace
            # of their initial values.
            for _, norm in self.body[::2]:
                norm.momentum = max(1 / (1 + int(norm.num_batches_tracked)), MOMENTUM)
            return self._logits(waves, sides)
        return (self._logits(waves, sides) + self._logits(-waves, sides)) / 2

    def _logits(self, waves: torch.Tensor, sides: torch.Tensor) -> torch.Tensor:
        if waves.shape[2] < self.length:
            waves = waves[:, :, torch.arange(self.length) % waves.shape[2]]
        maps = self.body(waves[:, :, None].contiguous(memory_format=torch.channels_last))[:, :, 0]
        parts = [maps[:, :, start:stop] for start, stop in self.parts]
        pooled = [values for part in parts for values in (part.mean(2), part.max(2).values)]
        return self.head(torch.cat([*pooled, SIDE_GAIN * sides], 1))


class RhythmNetwork(ResNet):
    """The network for `features=rhythm_waveform`, which is trained like the residual networks.

    `widths` gives the channels of each convolution. Since none is padded, the exported model
    convolves the windows of consecutive seconds as one signal. Augmentation inverts half of the
    windows, and stretches them only slightly, because the rate is evidence of the class.
    """

    shift, stretch = TIME_WARPS["rhythm_waveform"]

    def _fit_inputs(self, X: Matrix, columns: list[str]) -> Inputs:
        if any(map(WAVEFORM_COLUMN.fullmatch, columns)):
            return super()._fit_inputs(X, columns)
        # Features that are no waveform must keep their signs, so they all become side inputs.
        every = np.arange(X.shape[1])
        return Inputs(every[None, :1], every, X.mean(axis=0), X.std(axis=0) + 1e-9)

    def _layers(self, shape: tuple[int, int], sides: int) -> nn.Module:
        return SlidingLayers(shape, sides, self.widths, self.kernel, len(self.classes_))

    def _augmented(self, waves: torch.Tensor) -> torch.Tensor:
        signs = torch.randint(2, (len(waves), 1, 1), device=waves.device) * 2 - 1
        return signs * warp_waves(waves, self.shift, self.stretch)

    def export(self) -> Any:
        """Return the network as an exported model, which predicts without PyTorch."""
        layers = self.network_
        convolutions = [fold_batch_norm(pair) for pair in layers.body[::2]]
        (weights, biases), last = export_dense(layers.head)
        gains = np.ones((len(weights), 1), np.float32)
        gains[len(gains) - len(self.inputs_.sides) :] = SIDE_GAIN
        head = [(gains * weights, biases), last]
        return SlidingNetwork(
            self.classes_, self.inputs_, convolutions, layers.length, RATE_HZ, layers.parts, head
        )
