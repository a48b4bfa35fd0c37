import os
import subprocess
import sys
from pathlib import Path

import pytest
from sklearn.ensemble import RandomForestClassifier

import ecgpipe
from ecgpipe.config.compose import compose

EXAMPLE = Path(__file__).parents[2] / "examples/plugin"
STAGES = ["filter=double_median+notch", "features=irregularity+c", "classifier=extra_trees"]


@pytest.mark.slow
def test_the_example_plugin_installs_and_runs(shell, small, tmp_path):
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--no-index", "--target", "site", EXAMPLE], check=True)
    broken = tmp_path / "site/broken-1.dist-info"
    broken.mkdir()
    (broken / "METADATA").write_text("Name: broken\nVersion: 1\n")
    (broken / "entry_points.txt").write_text("[ecgpipe.plugins]\nbroken = no_such_module\n")
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}

    listing = shell("stages", "classifier", env=environment)
    assert "[plugin] Classify with extremely randomised trees." in listing.stdout
    assert "n_estimators=100" in listing.stdout
    assert "The plugin 'broken' is left out" in listing.stderr
    done = shell(
        *small,
        *STAGES,
        "classifier.n_estimators=5",
        "detector=reference",
        "hydra.run.dir=run",
        env=environment,
    )
    assert "c+irregularity extra_trees" in done.stdout
    assert '"ecgpipe-example": "1.0.0"' in Path("run/run.json").read_text()


@pytest.mark.slow
def test_the_example_plugin_keeps_the_contracts_and_works_as_a_loose_file(run):
    result = run(f"plugins=['{EXAMPLE}/ecgpipe_example.py']", *STAGES)
    assert result.metrics["accuracy"] > 0.8
    for group, name in [("filter", "notch"), ("features", "irregularity"), STAGES[2].split("=")]:
        ecgpipe.testing.check_stage(group, name)
    ecgpipe.testing.check_stage("classifier", "small_net")


@pytest.mark.slow
def test_a_library_class_registers_as_it_is_and_is_seeded(run):
    ecgpipe.register("classifier", "forest")(RandomForestClassifier)
    first, second = (run("classifier=forest", "classifier.n_estimators=1") for _ in range(2))
    assert first.predictions.equals(second.predictions)


def test_a_signature_becomes_the_config(run):
    @ecgpipe.register("filter", "mine")
    def mine(signal, fs, gain: float, band=(1, 2), window=object()):  # noqa: B008
        return gain * signal

    assert compose(["filter=mine"]).config["filter"]["mine"] == {
        "_target_": "registered:filter.mine",
        "gain": "???",
        "band": [1, 2],
    }
    with pytest.raises(ecgpipe.EcgpipeError, match=r"needs a value: filter\.mine\.gain="):
        run("filter=mine")
    with pytest.raises(ecgpipe.EcgpipeError, match="should be a valid number"):
        run("filter=mine", "filter.mine.gain=loud")


@pytest.mark.parametrize(
    ("group", "name", "message"),
    [
        ("clasifier", "x", "Did you mean 'classifier'"),
        ("classifier", "svm", "is built in"),
        ("features", "x+y", "cannot name a stage"),
    ],
)
def test_a_registration_that_cannot_work_is_refused(group, name, message):
    with pytest.raises(ecgpipe.EcgpipeError, match=message):
        ecgpipe.register(group, name)


def test_a_file_that_fails_is_named_with_its_line(run):
    Path("mine.py").write_text("x = 1\nimport no_such_module\n")
    with pytest.raises(ecgpipe.EcgpipeError, match=r"mine\.py failed at line 2: ModuleNotFound"):
        run("plugins=[mine.py]")
