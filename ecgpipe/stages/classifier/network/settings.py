"""The training settings of a plugin's network. This module does not import PyTorch."""

from dataclasses import dataclass
from typing import Literal

from ecgpipe.core.parameters import ClassWeight, Count, FoldCount, Positive, Share

Device = Literal["auto", "cpu", "cuda"]
# The constructor arguments that come from the data, and not from the config.
SIZE_ARGUMENTS = ("channels", "length", "n_classes", "n_features")


@dataclass(frozen=True)
class TrainingSettings:
    """The settings under `classifier.training`, which `NetworkClassifier` describes."""

    epochs: Count = 12
    patience: Count = 5
    validation: Share = 0.15
    batch_size: FoldCount = 64
    learning_rate: Positive = 0.003
    class_weight: ClassWeight = "root"
    augment: bool = True
    device: Device = "auto"
