"""An example plugin that adds a filter, a feature set, a classifier and a network to ecgpipe.

Libraries that are slow to import are imported inside the stages, so that `ecgpipe stages` stays
quick.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

import ecgpipe

if TYPE_CHECKING:
    import torch

Vector = NDArray[np.float64]


@ecgpipe.register("filter", "notch")
def notch(signal: Vector, fs: float, mains_hz: float = 50, quality: float = 30) -> Vector:
    """Remove mains hum."""
    from scipy.signal import filtfilt, iirnotch

    return filtfilt(*iirnotch(mains_hz, quality, fs), signal, padlen=0)


@ecgpipe.register("features", "irregularity")
@dataclass(frozen=True)
class Irregularity:
    """Measure how much successive RR intervals differ."""

    threshold_s: float = 0.05
    units = ("segment", "record")

    def __call__(self, trace: ecgpipe.Trace, spans: ecgpipe.Spans) -> dict[str, Vector]:
        median_s, share = np.full((2, len(spans)), np.nan)  # stays NaN with under three beats
        for row, span in enumerate(spans):
            peaks = trace.peaks[(trace.peaks >= span.start) & (trace.peaks < span.stop)]
            steps_s = np.abs(np.diff(peaks, n=2)) / trace.fs
            if len(steps_s):
                median_s[row], share[row] = np.median(steps_s), np.mean(steps_s > self.threshold_s)
        return {"median_step_s": median_s, "large_step_share": share}


@ecgpipe.register("classifier", "extra_trees")
def extra_trees(n_estimators: int = 100, max_depth: int | None = None) -> Any:
    """Classify with extremely randomised trees."""
    from sklearn.ensemble import ExtraTreesClassifier

    return ExtraTreesClassifier(n_estimators, max_depth=max_depth)


@ecgpipe.register("classifier", "small_net")
def small_net(channels: int, n_classes: int, width: int = 8) -> torch.nn.Module:
    """A network of three convolutions, for the waveforms of beats, segments or records."""
    from torch import nn

    layers = []
    for channels_in, channels_out in [
        (channels, width),
        (width, 2 * width),
        (2 * width, 2 * width),
    ]:
        convolution = nn.Conv1d(channels_in, channels_out, 7, stride=2, padding=3)
        layers += [convolution, nn.BatchNorm1d(channels_out), nn.ReLU()]
    parts = 4  # pooling over a few parts of the waveform keeps roughly where a wave lies
    head = [nn.AdaptiveAvgPool1d(parts), nn.Flatten(), nn.Linear(parts * 2 * width, n_classes)]
    return nn.Sequential(*layers, *head)
