import numpy as np
import pytest
import torch

from ecgpipe.core.errors import ConfigError
from ecgpipe.stages.classifier.network.inputs import augment_waves, fit_inputs
from ecgpipe.stages.classifier.resnet.classifier import BeatResNet, RecordResNet

POINTS = 48
COLUMNS = [f"waveform.signal_{k}" for k in range(POINTS)] + ["rr"]


def bumps(seed, rows=192, anywhere=False):
    """A narrow bump or a wide one, and one more feature that is noise."""
    rng = np.random.default_rng(seed)
    wide, middle = (
        rng.integers(2, size=(rows, 1)),
        rng.uniform(8, 40, (rows, 1)) if anywhere else 24,
    )
    waves = np.exp(-(((np.arange(POINTS) - middle) / (1.5 + 4 * wide)) ** 2))
    values = np.hstack([waves, rng.normal(size=(rows, 1))])
    return values, np.array(["narrow", "wide"])[wide[:, 0]], (np.arange(rows) % 10).astype(str)


def fitted(kind, table, **parameters):
    settings = {"widths": [6, 8], "epochs": 6, "batch_size": 32, "learning_rate": 0.01} | parameters
    return kind(**settings).fit(*table, columns=COLUMNS)


@pytest.mark.parametrize("kind", [BeatResNet, RecordResNet])
@pytest.mark.slow
def test_it_learns_a_shape(kind):
    X, y, _ = bumps(1, anywhere=kind.pooled)
    assert fitted(kind, bumps(0, anywhere=kind.pooled), epochs=15).score(X, y) > 0.95


def test_it_reads_features_beside_the_waveform():
    X, y, patients = bumps(0)
    X[:, :POINTS], X[:, -1] = 0, 1000 + (y == "wide")
    assert fitted(BeatResNet, (X, y, patients), augment=False).score(X, y) == 1


def test_the_seed_decides_the_result_and_leaves_torch_as_it_was():
    table, state = bumps(0), torch.get_rng_state()
    a, b, c = (
        fitted(BeatResNet, table, epochs=1, random_state=s).predict_proba(table[0])
        for s in (1, 1, 2)
    )
    assert np.array_equal(a, b)
    assert not np.allclose(a, c)
    assert torch.equal(state, torch.get_rng_state())


def test_it_stops_when_held_out_patients_gain_nothing_and_keeps_the_best_epoch():
    rng = np.random.default_rng(0)
    _, y, patients = bumps(0)
    X = rng.normal(size=(len(y), len(COLUMNS)))
    model = fitted(
        BeatResNet,
        (X, y, patients),
        epochs=40,
        patience=3,
        augment=False,
        class_weight=None,
        random_state=0,
    )
    losses = model.learned()["curves"]["validation_loss"]
    assert len(losses) == np.argmin(losses) + 4 < 40
    held = model._validation_mask(y, patients).numpy()
    assert not np.isin(patients[held], patients[~held]).any()
    probabilities = model.predict_proba(X[held])[
        np.arange(held.sum()), (y[held] == "wide").astype(int)
    ]
    assert -np.log(probabilities).mean() == pytest.approx(min(losses), rel=1e-4)


def test_the_only_patient_with_a_class_is_trained_on():
    y, patients = np.array(["a"] * 9 + ["rare"]), np.arange(10)
    for seed in range(10):
        model = BeatResNet([4], validation=0.5, random_state=seed)
        assert not model._validation_mask(y, patients)[-1]


def test_augmentation_moves_a_wave_no_further_than_it_is_told():
    waves = torch.zeros(200, 1, 101)
    waves[:, :, 49:52] = 1
    moved = augment_waves(waves, 0.1, 0).abs().argmax(2) - 50
    assert 5 < moved.abs().max() <= 11


def test_impossible_settings_are_named():
    with pytest.raises(ConfigError, match="odd length"):
        BeatResNet([4], kernel=4)
    with pytest.raises(ConfigError, match="differ in length"):
        fit_inputs(np.zeros((1, 3)), ["waveform.a_0", "waveform.a_1", "waveform.b_0"])
