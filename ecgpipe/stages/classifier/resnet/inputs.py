"""From a table of features to a network's inputs, and their augmentation."""

import re
from collections import defaultdict

import numpy as np
import torch

from ecgpipe.core.errors import ConfigError
from ecgpipe.core.types import Matrix

POINT = re.compile(r"(.*waveform\..*)_\d+")
SIDE_LIMIT = 4  # standard deviations
GAIN, NOISE, WANDER, FLIPS = 0.25, 0.03, 0.1, 0.15  # the last is a share of the examples


class Inputs:
    """Columns like `waveform.signal_17` are the points of a channel, and the rest are standardised.

    Without any such column, the whole row is one channel.
    """

    def __init__(self, X: Matrix, columns: list[str]) -> None:
        channels = defaultdict(list)
        for number, name in enumerate(columns):
            if point := POINT.fullmatch(name):
                channels[point[1]].append(number)
        if len({len(points) for points in channels.values()}) > 1:
            raise ConfigError(f"The waveforms {', '.join(channels)} differ in length.")
        self.points = np.array([*channels.values()] or [[*range(X.shape[1])]])
        self.sides = np.setdiff1d(np.arange(X.shape[1]), self.points)
        self.mean, self.spread = X[:, self.sides].mean(axis=0), X[:, self.sides].std(axis=0) + 1e-9

    def __call__(self, X: Matrix) -> tuple[torch.Tensor, torch.Tensor]:
        sides = np.clip((X[:, self.sides] - self.mean) / self.spread, -SIDE_LIMIT, SIDE_LIMIT)
        waves = np.ascontiguousarray(X.astype(np.float32)[:, self.points])
        return torch.from_numpy(waves), torch.from_numpy(sides.astype(np.float32))


def augmented(waves: torch.Tensor, shift: float, stretch: float) -> torch.Tensor:
    """Moved, stretched, scaled, some flipped, with noise and wander. The ends are mirrored."""
    count, _, length = waves.shape

    def drawn(size: float) -> torch.Tensor:
        return size * (2 * torch.rand(count, 1, 1, device=waves.device) - 1)

    time = torch.linspace(-1, 1, length, device=waves.device)
    read = time * (1 + drawn(stretch)) + drawn(2 * shift)
    grid = torch.stack([read, torch.zeros_like(read)], 3)
    waves = torch.nn.functional.grid_sample(
        waves[:, :, None], grid, padding_mode="reflection", align_corners=True
    )[:, :, 0]
    gain = drawn(GAIN).exp() * torch.where(drawn(1).abs() < FLIPS, -1, 1)
    wander = drawn(WANDER) * torch.sin(drawn(length / 50) * time + drawn(np.pi))
    return gain * waves + wander + drawn(NOISE) * torch.randn_like(waves)
