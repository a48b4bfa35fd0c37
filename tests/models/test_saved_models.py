import io
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.preprocessing import FunctionTransformer

import ecgpipe
from ecgpipe.config import registry
from ecgpipe.config.plugins import load_plugins
from ecgpipe.config.stage import Stage
from ecgpipe.core.fitting import fit_with, seed_estimator
from ecgpipe.models.saved import plugin_estimators, storage
from ecgpipe.models.saved.encoding import Encoder, decode_value
from ecgpipe.models.saved.lookup import open_model
from ecgpipe.stages.data.simulated import Simulated
from ecgpipe.stages.exported.base import ExportedModel

RELEASED = Path(__file__).with_name("released")
PATIENTS = Simulated(patients=12, duration_s=120)
QUICK = {
    "mlp": {"epochs": 5, "hidden": [5, 4]},
    "beat_resnet": {"epochs": 1, "widths": [4, 6, 6]},
    "record_resnet": {"epochs": 1, "widths": [4, 6]},
    "boosting": {"rounds": 10},
    "random_forest": {"trees": 5},
    "knn": {"k": 3},
    "svm": {"calibrated": True},
    "vote": {"of": ["linear_svm", "naive_bayes", "rr_gate"], "weights": [1, 2, 1]},
    "stack": {"of": ["c45", "svm"]},
    "calibrated": {"base": "naive_bayes"},
    "subset": {"base": "linear_regression", "drop": ["waveform.*"]},
}


def problem(classes):
    rng = np.random.default_rng(0)
    codes = np.arange(240) % classes
    X = rng.normal(0, 1, (240, 16)) + codes[:, None] * rng.normal(0, 0.6, 16)
    columns = ["rr", "x", "y"] + [f"waveform.signal_{k}" for k in range(13)]
    return X, np.array(["N", "S", "V"])[codes], columns


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("name", registry.built_in("classifier"))
@pytest.mark.slow
def test_a_stored_classifier_answers_as_its_library_does(name, classes):
    X, y, columns = problem(classes)
    config = registry.find_entry("classifier", name).config | QUICK.get(name, {})
    seed_estimator(fitted := Stage.of("classifier", name, config).build(), 0)
    patients = (np.arange(150) // 15).astype(str)
    fit_with(fitted, X[:150], y[:150], groups=patients, columns=columns, normal="N")
    encode = Encoder()
    stored = decode_value(json.loads(json.dumps(encode(fitted))), encode.arrays, {})
    assert not encode.needs_code
    assert stored.predict(X).tolist() == fitted.predict(X).tolist()
    assert hasattr(stored, "predict_proba") == hasattr(fitted, "predict_proba")
    if hasattr(fitted, "predict_proba"):
        np.testing.assert_allclose(stored.predict_proba(X), fitted.predict_proba(X), atol=1e-5)
        few = stored.predict_proba(X[:5])  # trees have other code for a few rows
        np.testing.assert_allclose(few, fitted.predict_proba(X)[:5], atol=1e-5)


@pytest.mark.parametrize(
    "overrides",
    [
        ["selector=forward", "selector.k=2", "selector.folds=2", "task.length_s=15"],
        ["task=aami", "features=leutheuser", "scaler=minmax", "classifier=c45", "task.ec57=false"],
        ["task=cinc2017", "features=c+local", "classifier=knn", "rules=heart_rate"],
    ],
)
@pytest.mark.slow
def test_a_saved_chain_repeats_its_runs_predictions(overrides):
    data = ["data.simulated.patients=12", "data.simulated.duration_s=120", "split=holdout"]
    result = ecgpipe.run([*data, *overrides, "save_model=true"])
    model = open_model(shutil.copytree(result.folder / "model", "moved"))
    found = result.predictions[result.predictions["predicted"] != ""]
    for record, rows in found.groupby("record"):
        spans = ecgpipe.Spans(rows["start"], rows["stop"])
        labels, _ = model.label(model.trace(PATIENTS.load(record)), spans)
        assert labels.tolist() == rows["predicted"].tolist()


@pytest.mark.slow
def test_mlflow_opens_the_model_of_all_examples_and_nothing_is_unpickled(run, client, monkeypatch):
    import mlflow

    result = run("save_model=true", "detector=reference", "classifier=knn")
    assert json.loads((result.folder / "run.json").read_text())["model"]["examples"] == len(
        result.predictions
    )
    [logged] = client().get_run(result.run_id).outputs.model_outputs
    af, normal = PATIENTS.load("sim008"), PATIENTS.load("sim000")
    for uri in (f"runs:/{result.run_id}/model", f"models:/{logged.model_id}"):
        with monkeypatch.context() as patch:
            for name in ("load", "loads", "Unpickler"):
                patch.setattr(pickle, name, None)
            model = mlflow.pyfunc.load_model(uri)
        table = model.predict(pd.DataFrame({"signal": [af.signal, normal.signal], "fs": 360}))
        assert table["predicted"].tolist() == ["af"] * 8 + ["normal"] * 8
    assert model.predict(af.signal, params={"fs": 360.0}).equals(table[:8])
    assert model.predict(pd.DataFrame({"signal": af.signal, "fs": 360})).equals(table[:8])
    with pytest.raises(ecgpipe.EcgpipeError, match="sampling rate is missing"):
        model.predict(af.signal)
    assert ecgpipe.analyze(af, result.run_id).models["segment"] == result.run_id
    with pytest.raises(ecgpipe.EcgpipeError, match="has no model at"):
        open_model("0" * 32)


PLUGIN = """
import numpy as np
from sklearn.ensemble import ExtraTreesClassifier
import ecgpipe

@ecgpipe.register("classifier", "centroid")
class Centroid:
    def __init__(self, keep: bool = True):
        self.keep = keep

    def fit(self, X, y):
        self.trees = ExtraTreesClassifier(3, random_state=0).fit(X, y)
        self.opener = None if self.keep else open
        return self

    def predict(self, X):
        return self.trees.predict(X)
"""


@pytest.mark.slow
def test_a_plugins_model_needs_its_plugin_wherever_that_now_lies(run, cli, tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    chosen = ["plugins=[mine.py]", "classifier=centroid", "features=c", "save_model=true"]
    model = str(run(*chosen).folder)
    with pytest.raises(ecgpipe.EcgpipeError, match=r"cannot be saved.*open.*\nNothing was trained"):
        run(*chosen, "classifier.keep=false", "hydra.run.dir=unsaved")
    assert not Path("unsaved/metrics.json").exists()
    np.save("af.npy", PATIENTS.load("sim008").signal)
    registry.registered.clear()
    status, _, errors = cli("analyze", "af.npy", "--fs=360", "--model", model)
    assert status == 1 and "needs the plugin stage classifier=centroid" in errors
    Path("mine.py").rename("moved.py")
    status, out, errors = cli(
        "analyze", "af.npy", "--fs=360", "--json", "--model", model, "--plugin=moved.py"
    )
    assert status == 0 and json.loads(out)["af_burden"] > 0.7, errors


def test_a_stage_that_starts_with_what_cannot_be_saved_is_refused_before_any_record(run):
    @ecgpipe.register("scaler", "opens")
    def opens():
        return FunctionTransformer(open)

    with pytest.raises(ecgpipe.EcgpipeError, match="cannot be saved: scaler=opens"):
        run("scaler=opens", "save_model=true")
    assert not Path("outputs/cache").exists()


def test_a_stored_estimator_cannot_bring_functions_of_its_choice():
    with pytest.raises(ecgpipe.EcgpipeError, match=r"shutil\.rmtree, which is not loaded"):
        plugin_estimators.loads(plugin_estimators.dumps(FunctionTransformer(shutil.rmtree)), {})


def resealed(change):
    def edit(folder):
        description, arrays = storage.read_files(folder)
        change(description, arrays)
        for name, content in storage.files_of(description, arrays).items():
            (folder / name).write_bytes(content)

    return edit


def replaced(name, old, new):
    return lambda home: (home / name).write_bytes((home / name).read_bytes().replace(old, new, 1))


def loop(description, arrays):
    arrays[description["fitted"][-1]["state"]["fields"]["children"]["array"]][:] = 0


FAULTS = {
    "format 3, which is newer": replaced("model.json", b'"format": 1', b'"format": 3'),
    "model.json does not match": replaced("model.json", b'"first_s": 0.2', b'"first_s": 0.3'),
    "model.json cannot be read": replaced("model.json", b"{", b""),
    "arrays.npz does not match": replaced("arrays.npz", b"PK", b"KP"),
    "cannot read arrays.npz": lambda folder: (folder / "arrays.npz").unlink(),
    "arrays of its trees are inconsistent": resealed(loop),
    "names code to import": resealed(
        lambda d, _: d["stages"]["filter"][0]["parameters"].update(_target_="os.system")
    ),
    "has no option 'later'": resealed(lambda d, _: d["stages"]["filter"][0].update(name="later")),
    "holds a 'later'": resealed(lambda d, _: d["fitted"][-1]["state"].update(form="later")),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_model_that_cannot_be_used_is_refused_by_name(cause):
    FAULTS[cause](folder := Path(shutil.copytree(RELEASED / "format_1" / "beats", "mine")))
    with pytest.raises(ecgpipe.EcgpipeError, match=f"The model mine .*{cause}"):
        open_model(folder)


@pytest.mark.parametrize(
    "folder",
    sorted(RELEASED.glob("format_1/*")),
    ids=lambda path: f"{path.parent.name}-{path.name}",
)
def test_a_released_model_still_gives_its_answers(folder):
    """The files are never made again; see the README beside them."""
    import mlflow

    signal = np.load(RELEASED / "simulated.npy") / 1000
    found = mlflow.pyfunc.load_model(str(folder)).predict({"signal": signal, "fs": 128})
    expected = pd.read_csv(folder / "expected.csv", keep_default_na=False)
    answers = pd.read_csv(io.StringIO(found.to_csv(index=False)), keep_default_na=False)
    assert answers["predicted"].tolist() == expected["predicted"].tolist()
    probabilities = [
        table.filter(like="probability").replace("", np.nan).astype(float)
        for table in (answers, expected)
    ]
    np.testing.assert_allclose(*probabilities, atol=1e-3)


def test_a_released_model_of_a_plugin_that_holds_a_built_in_stage_still_gives_its_answers():
    """Its stored estimator names a class in `ecgpipe.stages.frozen`, a package that has moved."""
    import mlflow

    folder = RELEASED / "plugin_format_1"
    load_plugins([str(folder / "holds_svm.py")])
    signal = np.load(RELEASED / "simulated.npy") / 1000
    found = mlflow.pyfunc.load_model(str(folder / "model")).predict({"signal": signal, "fs": 128})
    expected = pd.read_csv(folder / "model" / "expected.csv")
    assert found["predicted"].tolist() == expected["predicted"].tolist()


def test_a_released_analysis_still_gives_its_findings():
    folder = RELEASED / "format_2" / "analysis"
    recording = ecgpipe.Recording(np.load(RELEASED / "simulated.npy") / 1000, 128)
    found = ecgpipe.analyze(recording, folder).to_dict()
    expected = json.loads((folder / "expected.json").read_text())
    assert {key: found[key] for key in expected} == expected


def test_each_format_and_each_form_has_a_released_model():
    assert {path.name for path in RELEASED.glob("format_*")} == {
        f"format_{k + 1}" for k in range(storage.FORMAT)
    }
    text = "".join(path.read_text() for path in RELEASED.rglob("model.json"))
    assert [kind for kind in ExportedModel.kinds if f'"form": "{kind}"' not in text] == []
