"""The training loop of every network."""

import math
from abc import abstractmethod
from copy import deepcopy
from typing import Any, Self

import numpy as np
import torch
from torch.nn.functional import cross_entropy

from ecgpipe.core.errors import ConfigError, StageError
from ecgpipe.core.parameters import ClassWeight
from ecgpipe.core.progress import track
from ecgpipe.core.types import Labels, Matrix
from ecgpipe.stages.classifier.network.inputs import augment_waves, fit_inputs
from ecgpipe.stages.classifier.network.settings import Device
from ecgpipe.stages.classifier.probabilistic import ProbabilisticClassifier
from ecgpipe.stages.classifier.weights import example_weights
from ecgpipe.stages.exported.networks import Inputs
from ecgpipe.stages.split.holdout import held_out

WEIGHT_DECAY = 0.05
WARM_UP_SHARE = 0.15  # the share of the training steps over which the learning rate warms up


def check_device(device: Device) -> None:
    """Raise `ConfigError` if the device is a GPU that PyTorch cannot find."""
    if device == "cuda" and not torch.cuda.device_count():
        raise ConfigError("device=cuda, but PyTorch finds no GPU. Use device=auto.")


class NetworkClassifier(ProbabilisticClassifier):
    """The base of the classifiers that train a network on waveforms and side inputs.

    AdamW minimises the weighted cross-entropy, with a learning rate that first rises and then
    falls. The share `validation` of the training patients is held out. Training stops when their
    loss has not fallen for `patience` epochs, and the weights of the best epoch are kept.
    """

    epochs: int
    patience: int
    validation: float
    batch_size: int
    learning_rate: float
    class_weight: ClassWeight
    augment: bool
    device: Device
    random_state: int | None
    shift: float  # the largest time shift in augmentation, as a share of the waveform's length
    stretch: float  # the largest relative change of the time scale in augmentation

    def fit(
        self, X: Matrix, y: Labels, groups: Labels | None = None, columns: list[str] | None = None
    ) -> Self:
        self.classes_, codes = np.unique(y, return_inverse=True)
        self.inputs_ = self._fit_inputs(X, columns or [])
        weights = example_weights(self.class_weight, y, groups).astype(np.float32)
        tensors = [torch.from_numpy(part) for part in (*self.inputs_(X), codes, weights)]
        held = self._validation_mask(y, np.arange(len(y)) if groups is None else groups)
        gpu = self.device != "cpu" and torch.cuda.is_available()
        with (
            torch.random.fork_rng([0] * gpu),
            torch.backends.cudnn.flags(enabled=True, deterministic=True),
        ):
            torch.manual_seed(self.random_state or 0)
            shape, sides = self.inputs_.points.shape, len(self.inputs_.sides)
            self.network_ = self._layers((shape[0], shape[1]), sides).to("cuda" if gpu else "cpu")
            tensors = [part.to("cuda" if gpu else "cpu") for part in tensors]
            self._train([part[~held] for part in tensors], [part[held] for part in tensors])
        self.network_.cpu()
        return self

    def _fit_inputs(self, X: Matrix, columns: list[str]) -> Inputs:
        """Return the division of the columns into waveforms and side inputs."""
        return fit_inputs(X, columns)

    @abstractmethod
    def _layers(self, shape: tuple[int, int], sides: int) -> Any:
        """Return the untrained network, whose `forward` takes waveforms and side inputs.

        `shape` is the number of channels and of samples, and `sides` the number of side inputs.
        """

    def _augmented(self, waves: torch.Tensor) -> torch.Tensor:
        """Return randomly distorted copies of a batch of training waveforms."""
        return augment_waves(waves, self.shift, self.stretch)

    def _validation_mask(self, y: Labels, patients: Any) -> Any:
        """Return a mask of the examples whose patients are held out for early stopping.

        The patients are stratified by their rarest class, so that every class is still trained on.
        """
        _, codes, sizes = np.unique(y, return_inverse=True, return_counts=True)
        names, patient_codes = np.unique(patients, return_inverse=True)
        rarest_class_size = np.full(len(names), len(y))
        np.minimum.at(rarest_class_size, patient_codes, sizes[codes])
        held = held_out(
            patient_codes,
            rarest_class_size[patient_codes],
            self.validation,
            np.random.default_rng(self.random_state),
        )
        return torch.from_numpy(held & bool(self.validation))

    def _train(self, train: list[torch.Tensor], validation: list[torch.Tensor]) -> None:
        """Train the network. Each list holds waveforms, side inputs, class codes and weights."""
        count = len(train[0])
        # The remainder is spread over the batches, because a last batch of a single example would
        # break batch normalisation.
        batches = max(count // self.batch_size, 1)
        optimiser = torch.optim.AdamW(
            self.network_.parameters(), self.learning_rate, weight_decay=WEIGHT_DECAY, fused=True
        )
        steps = self.epochs * batches
        schedule = torch.optim.lr_scheduler.LambdaLR(
            optimiser, lambda step: min((step + 1) / (WARM_UP_SHARE * steps), 1 - step / steps)
        )
        self.curves_: dict[str, list[float]] = {"training_loss": [], "validation_loss": []}
        training_losses, validation_losses = self.curves_.values()
        for epoch in track(range(self.epochs), "epochs", self.epochs):
            self.network_.train()
            epoch_loss = 0.0
            for rows in torch.randperm(count).tensor_split(batches):
                waves, sides, codes, weights = (part[rows] for part in train)
                waves = self._augmented(waves) if self.augment else waves
                loss = (
                    cross_entropy(self.network_(waves, sides), codes, reduction="none") * weights
                ).mean()
                _check_loss(loss.item(), epoch)
                optimiser.zero_grad()
                loss.backward()
                optimiser.step()
                schedule.step()
                epoch_loss += loss.item() / batches
            training_losses.append(epoch_loss)
            if len(validation[0]):
                losses = cross_entropy(
                    self._logits(*validation[:2]), validation[2], reduction="none"
                )
                validation_losses.append(
                    float((losses * validation[3]).sum() / validation[3].sum())
                )
                _check_loss(validation_losses[-1], epoch)
            if not validation_losses or validation_losses[-1] == min(validation_losses):
                self.best_epoch_, best_state = epoch, deepcopy(self.network_.state_dict())
            elif epoch - self.best_epoch_ >= self.patience:
                break
        self.network_.load_state_dict(best_state)

    def _logits(self, waves: torch.Tensor, sides: torch.Tensor) -> torch.Tensor:
        self.network_.eval()
        with torch.no_grad():
            parts = zip(waves.split(self.batch_size), sides.split(self.batch_size), strict=True)
            return torch.cat([self.network_(*batch) for batch in parts])

    def predict_proba(self, X: Matrix) -> Matrix:
        return self._logits(*map(torch.from_numpy, self.inputs_(X))).double().softmax(1).numpy()

    def learned(self) -> dict[str, Any]:
        """Return the best epoch and the loss curves."""
        curves = {name: values for name, values in self.curves_.items() if values}
        return {"best_epoch": self.best_epoch_, "curves": curves}


def _check_loss(loss: float, epoch: int) -> None:
    if not math.isfinite(loss):
        raise StageError(
            f"Training diverged: the loss is not finite ({loss}) in epoch {epoch + 1}.\n"
            "Lower learning_rate, and check that the network cannot return NaN or infinity."
        )
