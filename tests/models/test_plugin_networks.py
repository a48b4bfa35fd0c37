"""A plugin that is a `torch.nn.Module`, from its config to its saved model."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import ecgpipe
from ecgpipe.config import registry
from ecgpipe.config.compose import compose
from ecgpipe.config.plan import Plan
from ecgpipe.config.plugins import load_plugins
from ecgpipe.models.saved import plugin_networks
from ecgpipe.models.saved.lookup import open_model
from ecgpipe.stages.data.simulated import Simulated
from ecgpipe.tracking.run_metadata import scaled_waveforms

PLUGIN = """
import torch
import ecgpipe

@ecgpipe.register("classifier", "net")
class Net(torch.nn.Module):
    def __init__(self, channels: int, length: int, n_classes: int, width: int = 8, fault: str = ""):
        super().__init__()
        self.shape, self.fault = (channels, length), fault
        self.convolution = torch.nn.Conv1d(channels, width, 7, 4, 3)
        self.head = torch.nn.LazyLinear(n_classes)
        self.offset = torch.randn(width) if fault == "unsaved" else 0

    def forward(self, x):
        assert x.shape[1:] == self.shape
        with open("shapes", "a") as file:
            print(*x.shape[1:], file=file)
        logits = self.head(self.convolution(x).relu().mean(2) + self.offset)
        return {"swapped": logits.T, "infinite": logits / 0}.get(self.fault, logits)

@ecgpipe.register("classifier", "two_inputs")
class TwoInputs(torch.nn.Module):
    def __init__(self, n_classes: int, n_features: int):
        super().__init__()
        self.head = torch.nn.Linear(1 + n_features, n_classes)

    def forward(self, x, features):
        return self.head(torch.cat([x.mean((1, 2))[:, None], features], 1))
"""
PATIENTS = Simulated(patients=12, duration_s=40)
STUDY = [
    "plugins=[net.py]", "data.simulated.patients=12", "data.simulated.duration_s=40",
    "filter=none", "split=holdout", "classifier=net", "classifier.training.epochs=2",
]  # fmt: skip
BEATS = ["task=aami", "features=beat_waveform"]
WAVEFORM = ["features=waveform", "features.waveform.length_s=4"]


@pytest.fixture(autouse=True)
def plugin(isolated, monkeypatch):
    Path("net.py").write_text(PLUGIN)
    load_plugins(["net.py"])
    monkeypatch.setattr("ecgpipe.experiment.steps.draw_figures", lambda *_: None)


@pytest.mark.parametrize(
    ("overrides", "shape"),
    [
        (BEATS, "2 108"),
        ([*WAVEFORM, "task.length_s=10"], "1 300"),
        ([*WAVEFORM, "task=cinc2017"], "1 300"),
    ],
    ids=["beats", "segments", "records"],
)
@pytest.mark.slow
def test_a_network_is_trained_on_signals_and_saved_without_pickle(
    overrides, shape, client, monkeypatch
):
    result = ecgpipe.run([*STUDY, *overrides, "save_model=true"])
    assert set(Path("shapes").read_text().splitlines()) == {shape}
    assert len(client().get_metric_history(result.run_id, "classifier/training_loss")) == 2
    with monkeypatch.context() as patch:
        for name in ("load", "loads", "Unpickler"):
            patch.setattr(pickle, name, None)
        model = open_model(result.folder)
    for record, rows in result.predictions.query("predicted != ''").groupby("record"):
        spans = ecgpipe.Spans(rows["start"], rows["stop"])
        labels, _ = model.label(model.trace(PATIENTS.load(record)), spans)
        assert labels.tolist() == rows["predicted"].tolist()
    assert (
        str(result.folder)
        in ecgpipe.analyze(PATIENTS.load("sim000"), result.folder).models.values()
    )


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["classifier.fault=swapped"], r"classifier=net.*\(batch, n_classes\) = \(7, \d\)"),
        (["classifier.fault=infinite"], "classifier=net.*the loss is not finite"),
        (
            ["classifier.fault=unsaved", "save_model=true"],
            r"classifier=net[^$]*Nothing was trained",
        ),
        (["features=beat_waveform+rr_change"], r"classifier=net.*rr_change.*no input for them"),
    ],
)
@pytest.mark.slow
def test_a_faulty_network_is_named(overrides, message):
    with pytest.raises(ecgpipe.EcgpipeError, match=message):
        ecgpipe.run([*STUDY, *BEATS, *overrides, "hydra.run.dir=run"])
    assert not Path("run/predictions.csv").exists()


@pytest.mark.slow
def test_it_is_saved_where_workers_cannot_be_forked(monkeypatch):
    monkeypatch.setattr("ecgpipe.runtime.workers.FORK", False)
    monkeypatch.setattr("ecgpipe.runtime.workers.WORTH_WORKERS_S", 60)  # for the folds only
    folds = ["split=patient_kfold", "split.folds=2", "workers=2"]
    result = ecgpipe.run([*STUDY, *BEATS, *folds, "save_model=true"])
    assert open_model(result.folder).task.unit == "beat"


def test_its_config_has_its_own_parameters_the_training_and_no_scaler():
    job = compose(STUDY)
    assert list(job.config["classifier"]) == ["_target_", "width", "fault", "training"]
    assert job.choices["scaler"] == "none"
    assert compose([*STUDY, "scaler=minmax"]).choices["scaler"] == "minmax"
    assert (
        "Add scaler=none"
        in scaled_waveforms(Plan.of(compose([*STUDY, *BEATS, "scaler=minmax"])))[0]
    )
    for override, message in [
        ("classifier.training.patience=0", "classifier.training.patience=0 is not possible"),
        ("classifier.training.class_weight={fa:2}", "names the class 'fa'"),
    ]:
        with pytest.raises(ecgpipe.EcgpipeError, match=message):
            Plan.of(compose([*STUDY, override]))


@pytest.mark.slow
def test_check_stage_accepts_a_good_network_and_gives_the_fault_of_another():
    assert ecgpipe.testing.check_stage("classifier", "two_inputs") is None
    for fault, message in [("swapped", "must return logits"), ("unsaved", "parameter or a buffer")]:
        with pytest.raises(AssertionError, match=message):
            ecgpipe.testing.check_stage("classifier", "net", fault=fault)


@pytest.mark.slow
def test_a_changed_plugin_is_named_and_weights_that_no_longer_fit_are_refused(caplog):
    folder = ecgpipe.run([*STUDY, *BEATS, "save_model=true"]).folder
    open_model(folder)
    assert "has changed" not in caplog.text
    Path("net.py").write_text(PLUGIN.replace(".relu()", ".tanh()"))
    load_plugins(["net.py"])
    open_model(folder)
    assert "plugin classifier=net in net.py has changed" in caplog.text
    Path("net.py").write_text(PLUGIN.replace("width, 7, 4", "width, 5, 4"))
    load_plugins(["net.py"])
    with pytest.raises(
        ecgpipe.EcgpipeError, match=r"do not fit the plugin's network classifier=net"
    ):
        open_model(folder)


def test_a_saved_network_cannot_name_code_to_import(monkeypatch):
    Path("marker.py").write_text("open('ran', 'w').close()\n")
    monkeypatch.syspath_prepend(".")
    with pytest.raises(ecgpipe.EcgpipeError, match="do not fit"):
        plugin_networks.restored("net", '{"_target_": "marker.Thing"}', None, None, {})
    assert not Path("ran").exists()


def test_a_module_with_its_own_fit_is_an_ordinary_classifier():
    import torch

    @ecgpipe.register("classifier", "own")
    class Own(torch.nn.Module):
        def __init__(self, n_classes: int = 2):
            super().__init__()

        def fit(self, X, y): ...

        def predict(self, X): ...

    assert registry.find_entry("classifier", "own").parameters == {"n_classes": 2}
    assert isinstance(ecgpipe.build_stage("classifier", "own"), Own)


def test_a_released_network_still_gives_its_answers():
    released = Path(__file__).with_name("released")
    load_plugins([str(released / "plugin_network" / "stored_net.py")])
    model = open_model(released / "plugin_network" / "model")
    trace = model.trace(ecgpipe.Recording(np.load(released / "simulated.npy") / 1000, 128))
    expected = json.loads((released / "plugin_network" / "model" / "expected.json").read_text())
    np.testing.assert_allclose(model.label(trace, model.spans(trace))[1], expected, atol=1e-3)
