"""The residual network classifiers for beats and for records."""

from typing import Any

from ecgpipe.core.errors import ConfigError
from ecgpipe.core.parameters import ClassWeight, Count, FoldCount, Positive, Share
from ecgpipe.stages.classifier.network.base import NetworkClassifier, check_device
from ecgpipe.stages.classifier.network.inputs import TIME_WARPS
from ecgpipe.stages.classifier.network.settings import Device
from ecgpipe.stages.classifier.resnet.network import ResidualNetwork
from ecgpipe.stages.exported.networks import Residual


class ResNet(NetworkClassifier):
    """A one-dimensional residual network on waveforms, with any other features as side inputs.

    `widths` gives the number of channels of the first convolution and then of each residual block.
    Each of these halves the length of the waveform.
    """

    pooled: bool  # whether the last feature maps are pooled over time

    def __init__(
        self,
        widths: list[Count],
        kernel: Count = 5,
        epochs: Count = 12,
        patience: Count = 5,
        validation: Share = 0.15,
        batch_size: FoldCount = 64,
        learning_rate: Positive = 0.003,
        class_weight: ClassWeight = "root",
        augment: bool = True,
        device: Device = "auto",
        random_state: int | None = None,
    ) -> None:
        if not widths or kernel % 2 == 0:
            raise ConfigError(
                "The network needs at least one entry in widths, and a kernel of odd length."
            )
        check_device(device)
        self.widths = widths
        self.kernel = kernel
        self.epochs = epochs
        self.patience = patience
        self.validation = validation
        self.batch_size = batch_size
        self.learning_rate = learning_rate
        self.class_weight = class_weight
        self.augment = augment
        self.device = device
        self.random_state = random_state

    def _layers(self, shape: tuple[int, int], sides: int) -> Any:
        """Return the untrained network for waveforms of this shape and this many side inputs."""
        classes = len(self.classes_)
        return ResidualNetwork(shape, sides, self.widths, self.kernel, self.pooled, classes)

    def export(self) -> Residual:
        """Return the network as an exported model, which predicts without PyTorch."""
        return Residual(self.classes_, self.inputs_, *self.network_.export())


class BeatResNet(ResNet):
    """The residual network for `features=beat_waveform`.

    It does not pool over time, so it can use the position of a wave within the beat's window.
    """

    pooled = False
    shift, stretch = TIME_WARPS["beat_waveform"]


class RecordResNet(ResNet):
    """The residual network for `features=waveform`.

    It pools over time. Augmentation stretches the waveform only slightly, because the heart rate is
    itself evidence of the class.
    """

    pooled = True
    shift, stretch = TIME_WARPS["waveform"]
