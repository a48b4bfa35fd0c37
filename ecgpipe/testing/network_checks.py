"""The contract check for a plugin's PyTorch network."""

import inspect
from dataclasses import asdict, replace

import numpy as np

from ecgpipe.config.plan import Plan
from ecgpipe.config.stage import Stage
from ecgpipe.core.errors import StageError
from ecgpipe.core.types import Matrix, Signal
from ecgpipe.models.saved.encoding import Encoder, decode_value
from ecgpipe.stages.classifier.network.settings import TrainingSettings
from ecgpipe.testing.bench import require
from ecgpipe.testing.fold_checks import check_chain, simulated_table

# The channels and samples of beat_waveform, of one of its channels, and of waveform. A network may
# be written for just one shape, so the first shape that it accepts is used.
SHAPES = ((2, 108), (1, 108), (1, 2250))
# The problem has few examples, so training needs small batches and large steps. These replace
# the default settings, but not those that the caller gives.
TRAINING = {"epochs": 20, "batch_size": 16, "learning_rate": 0.01, "validation": 0, "device": "cpu"}


def check_network(plan: Plan, stage: Stage) -> None:
    """Check a network like any classifier, but on waveforms, and check that it can be saved."""
    given, defaults = stage.parameters["training"], asdict(TrainingSettings())
    unset = {key: value for key, value in TRAINING.items() if given[key] == defaults[key]}
    stage = stage.changed({"training": given | unset})
    plan = replace(plan, stages=plan.stages | {"scaler": [], "classifier": [stage]})
    examples, _ = simulated_table(plan)
    shape, rng = _accepted_shape(stage), np.random.default_rng(0)
    features, columns = _waveforms(examples["label"].to_numpy() == plan.classes[1], shape, stage)
    borderline, _ = _waveforms(rng.random(60), shape, stage)
    network = check_chain(plan, stage, examples, features, columns, borderline).fitted[-1][1]
    encode = Encoder()
    reloaded = decode_value(encode(network), encode.arrays, {})
    require(
        np.allclose(reloaded.predict_proba(borderline), network.predict_proba(borderline)),
        "The network answers differently after its state_dict is loaded into a new instance. "
        "Keep each tensor in a parameter or a buffer.",
    )


def _accepted_shape(stage: Stage) -> tuple[int, int]:
    """Return the first of `SHAPES` that the network can train on, or raise its first error."""
    errors = []
    for shape in SHAPES:
        features, columns = _waveforms(np.array([0.0, 1.0]), shape, stage)
        try:
            with stage.naming_errors():
                network = stage.changed_at({"training.epochs": 1}).build()
                network.fit(features, np.array(["a", "b"]), columns=columns)
        except StageError as error:
            errors.append(error)
        else:
            return shape
    raise errors[0]


def _waveforms(mix: Signal, shape: tuple[int, int], stage: Stage) -> tuple[Matrix, list[str]]:
    """Return a row of features for each value of `mix`, and the names of the columns.

    A `mix` of 0 gives a narrow, low complex, and 1 gives a wide, tall one. A network that takes
    side inputs also gets `mix` itself as a feature.
    """
    (channels, length), mix = shape, np.asarray(mix, float)[:, None]
    time, rng = np.linspace(-1, 1, length), np.random.default_rng(1)
    upward, downward = (np.exp(-(((time - at) / (0.05 + 0.35 * mix)) ** 2)) for at in (-0.3, 0.5))
    wave = (0.3 + 2.7 * mix) * (upward - 0.6 * downward)
    rows = np.tile(wave, channels) + rng.normal(0, 0.05, (len(mix), channels * length))
    columns = [f"test_waveform.signal{c}_{k}" for c in range(channels) for k in range(length)]
    if "n_features" in inspect.signature(stage.target).parameters:
        return np.hstack([rows, mix]), [*columns, "test.mix"]
    return rows, columns
