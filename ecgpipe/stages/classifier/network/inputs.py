"""The conversion of a feature table to a network's inputs, and data augmentation."""

import re
from collections import defaultdict
from functools import partial

import numpy as np
import torch

from ecgpipe.core.errors import ConfigError
from ecgpipe.core.types import Matrix
from ecgpipe.stages.exported.networks import Inputs

WAVEFORM_COLUMN = re.compile(r"(.*waveform\..*)_\d+")

# The limits of augmentation. Noise and baseline wander are in the units of the waveform.
MAX_LOG_GAIN = 0.25
MAX_NOISE_SD = 0.03
MAX_WANDER = 0.1
INVERTED_SHARE = 0.15
# For each feature set: the largest shift as a share of the length, and the largest stretch.
TIME_WARPS = {
    "beat_waveform": (0.02, 0.12),
    "waveform": (0.5, 0.03),
    "rhythm_waveform": (0.01, 0.06),
}


def fit_inputs(X: Matrix, columns: list[str]) -> Inputs:
    """Return the transform that divides a table's columns into waveforms and side inputs.

    Columns named like `waveform.signal_17` are the samples of a waveform channel. All other columns
    are side inputs, which are standardised by their mean and standard deviation in `X`. If there is
    no waveform column, the whole row is treated as one channel.
    """
    channels = defaultdict(list)
    for number, name in enumerate(columns):
        if point := WAVEFORM_COLUMN.fullmatch(name):
            channels[point[1]].append(number)
    if len({len(points) for points in channels.values()}) > 1:
        raise ConfigError(
            f"The waveforms {', '.join(channels)} differ in length. "
            "The network needs the same number of points in each."
        )
    points = np.array([*channels.values()] or [[*range(X.shape[1])]])
    sides = np.setdiff1d(np.arange(X.shape[1]), points)
    return Inputs(points, sides, X[:, sides].mean(axis=0), X[:, sides].std(axis=0) + 1e-9)


def warp_waves(waves: torch.Tensor, shift: float, stretch: float) -> torch.Tensor:
    """Return a batch of waveforms, each randomly shifted and stretched in time.

    The shift is up to the share `shift` of the length, and the stretch up to the share `stretch`.
    The signal is mirrored at its ends.
    """
    source_time = _time(waves) * (1 + _uniform(waves, stretch)) + _uniform(waves, 2 * shift)
    grid = torch.stack([source_time, torch.zeros_like(source_time)], 3)
    return torch.nn.functional.grid_sample(
        waves[:, :, None], grid, padding_mode="reflection", align_corners=True
    )[:, :, 0]


def augment_waves(waves: torch.Tensor, shift: float, stretch: float) -> torch.Tensor:
    """Return randomly distorted copies of a batch of waveforms.

    Each example is warped by `warp_waves`. It is then scaled, sometimes inverted, and given
    baseline wander and noise.
    """
    waves = warp_waves(waves, shift, stretch)
    uniform, time, length = partial(_uniform, waves), _time(waves), waves.shape[2]
    gain = uniform(MAX_LOG_GAIN).exp() * torch.where(uniform(1).abs() < INVERTED_SHARE, -1, 1)
    wander = uniform(MAX_WANDER) * torch.sin(uniform(length / 50) * time + uniform(np.pi))
    return gain * waves + wander + uniform(MAX_NOISE_SD) * torch.randn_like(waves)


def _time(waves: torch.Tensor) -> torch.Tensor:
    return torch.linspace(-1, 1, waves.shape[2], device=waves.device)


def _uniform(waves: torch.Tensor, limit: float) -> torch.Tensor:
    """Return a random number between `-limit` and `limit` for each example."""
    return limit * (2 * torch.rand(len(waves), 1, 1, device=waves.device) - 1)
