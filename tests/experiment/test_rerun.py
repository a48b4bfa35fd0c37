import json
import re
import shutil
import sys
from pathlib import Path

import pytest
import yaml

import ecgpipe
from ecgpipe.config import registry

RELEASED = Path(__file__).parent / "sweep" / "released" / "format_1"
QUICK = ["filter=none", "detector=reference", "split.folds=2"]
PLUGIN = """
import numpy as np
import ecgpipe
from rerun_helper import SHARE

open("ran", "w").close()

@ecgpipe.register("features", "level")
def level(trace, spans):
    return {"level": [np.quantile(trace.filtered[span], SHARE) for span in spans]}
"""
EXPERIMENT = """# @package _global_
defaults:
  - override /features: c+level
  - override /classifier: near
plugins: [code/mine.py]
seed: 3
"""


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr("ecgpipe.experiment.steps.draw_figures", lambda *_: None)
    monkeypatch.setattr(sys, "path", list(sys.path))


def comparison(out):
    return dict(re.findall(r"^  (\w+) +(.*)", out.partition("compared with")[2], re.MULTILINE))


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


@pytest.mark.slow
def test_a_run_repeats_after_its_config_and_plugins_have_gone(cli, small, monkeypatch):
    write(
        {
            "code/mine.py": PLUGIN,
            "code/rerun_helper.py": "SHARE = 0.9\n",
            "conf/experiment/own.yaml": EXPERIMENT,
            "conf/classifier/near.yaml": "_target_: ecgpipe.stages.classifier.knn.knn\nk: 3\n",
        }
    )
    first = ecgpipe.run([*small, *QUICK, "experiment=own", "hydra.run.dir=first"], "conf")

    def rerun(*arguments):
        registry.registered.clear()
        sys.modules.pop("rerun_helper", None)
        monkeypatch.setattr("ecgpipe.config.plugins._loaded_sources", {})
        return cli("rerun", *arguments)

    Path("code/rerun_helper.py").write_text("SHARE = 0.125\n")
    changed = comparison(rerun("first", "plugins=[code/mine.py]", "hydra.run.dir=changed")[1])
    assert changed["code"].startswith("mine.py was") and "differ" in changed["predictions"]
    assert re.search(r"run +code +balanced", cli("compare", "first", "changed")[1])

    for gone in ("code", "conf"):
        shutil.rmtree(gone)
    Path("ran").unlink()
    status, _, err = rerun("first")
    assert status == 1 and not Path("ran").exists()
    assert all(text in err for text in ("mine.py", "rerun_helper.py", "--trust-code"))

    expected = Path("first/predictions.csv").read_text()
    shutil.rmtree("first")
    status, out, err = rerun(first.run_id[:8], "--trust-code", "hydra.run.dir=second")
    assert status == 0, err
    assert set(comparison(out).values()) == {"the same"}
    assert Path("second/predictions.csv").read_text() == expected


@pytest.mark.slow
def test_a_released_run_repeats_and_takes_overrides(cli):
    shutil.copytree(RELEASED / "run", "old")
    status, out, err = cli("rerun", "old", "hydra.run.dir=new")
    assert status == 0, err
    assert Path("new/predictions.csv").read_text() == Path("old/predictions.csv").read_text()
    assert "ecgpipe's source was" in comparison(out)["code"]

    changes = ["classifier=knn", "classifier.k=3", "data.simulated.noise=2", "hydra.run.dir=knn"]
    found = comparison(cli("rerun", "old", *changes, "+scaler.with_std=false")[1])
    assert "scaler.with_std was not recorded, is false" in found["settings"]
    assert "is knn" in found["settings"] and found["data"].startswith("different")
    old, new = (yaml.safe_load(Path(name, "config.yaml").read_text()) for name in ("old", "knn"))
    assert (new["classifier"]["k"], new["task"]) == (3, old["task"])


@pytest.fixture
def edited():
    """Copy the released run, and change its config."""

    def edit(**changes):
        path = Path(shutil.copytree(RELEASED / "run", "old"), "config.yaml")
        path.write_text(yaml.safe_dump(yaml.safe_load(path.read_text()) | changes))

    return edit


@pytest.mark.parametrize(
    "changes",
    [
        {"scaler": {"_target_": "marker.Thing"}},
        {
            "scaler": {
                "_target_": "sklearn.preprocessing.StandardScaler",
                "copy": [{"_target_": "marker.Thing"}],
            }
        },
        {"scaler": {"_target_": "ecgpipe.stages.classifier.svm.SVC"}},
        {"plugins": ["marker.py"]},
        {"search": {"space": {"scaler.copy._target_": ["marker.Thing"]}}},
    ],
    ids=["target", "nested", "imported by a stage", "plugin", "searched"],
)
def test_code_outside_the_registry_needs_trust(changes, edited, cli):
    Path("marker.py").write_text("open('ran', 'w').close()\n")
    sys.path.append(str(Path.cwd()))
    edited(**changes)
    status, _, err = cli("rerun", "old")
    assert (status, "--trust-code" in err, Path("ran").exists()) == (1, True, False)


def test_a_target_cannot_hide_in_a_yaml_type_that_runs_never_write(cli):
    path = Path(shutil.copytree(RELEASED / "run", "old"), "config.yaml")
    hidden = "StandardScaler\n  copy: !!pairs [k: {_target_: marker.Thing}]"
    path.write_text(path.read_text().replace("StandardScaler", hidden))
    status, _, err = cli("rerun", "old")
    assert status == 1 and "config.yaml is damaged" in err


def test_a_stored_config_cannot_set_hydra_or_read_the_environment(edited):
    from ecgpipe.experiment.rerun.job import job_from
    from ecgpipe.tracking.run_folder import RunFolder

    secret = {"experiment": "${oc.env:HOME}", "run_name": r"\${oc.env:HOME}"}
    edited(
        hydra={"run": {"dir": "theirs"}},
        defaults=["theirs"],
        cache={"dir": "theirs"},
        mlflow=secret,
    )
    job = job_from(RunFolder.open(Path("old")), [], trust_code=False)
    assert job.config["mlflow"] == secret
    assert "theirs" not in json.dumps(job.config) and job.folder.name != "theirs"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["rerun", "kept/sweep"], "Name one of its jobs"),
        (["rerun", "nowhere"], "neither a folder nor the id"),
        (["rerun", "kept"], "no readable run.json"),
        (["rerun", "kept/run", "hydra.run.dir=kept/run"], "would overwrite"),
        (["rerun", "kept/run", "task.lenght_s=3"], "Did you mean 'length_s'"),
        (["--config-dir", "kept/run", "--config-name", "config"], "ecgpipe rerun kept/run"),
    ],
)
def test_what_cannot_be_rerun_is_explained(arguments, message, cli):
    shutil.copytree(RELEASED, "kept")
    status, _, err = cli(*arguments)
    assert status == 1 and message in err
