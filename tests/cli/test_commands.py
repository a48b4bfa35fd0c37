import os
import re
import subprocess
import sys
from pathlib import Path
from signal import SIGTERM

import pytest
import requests

import ecgpipe
from ecgpipe.cli.main import HELP
from ecgpipe.config import registry
from ecgpipe.config.groups import GROUPS
from ecgpipe.tracking.run_folder import read_facts


@pytest.mark.parametrize("command", ["--help", "stages"])
def test_listing_imports_nothing_heavy(shell, command):
    imports = shell(command, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "ecgpipe.cli" in imports
    assert not re.search(r"\b(numpy|hydra|sklearn|mlflow|torch|ecgpipe\.stages)\b", imports)


def test_every_group_and_stage_is_listed(cli):
    out = cli("stages")[1]
    for group in GROUPS:
        assert group in HELP
        assert all(f"\n  {name} " in out for name in registry.built_in(group))
    assert "cutoff_hz=40" in out


def test_hydras_flags_work(cli):
    Path("mine/experiment").mkdir(parents=True)
    Path("mine/experiment/mine.yaml").write_text(
        "# @package _global_\ndefaults:\n  - override /features: c+a\nseed: 7\n"
    )
    out = cli("--config-dir", "mine", "--cfg", "job", "experiment=mine")[1]
    assert "seed: 7" in out
    assert "edges_hz" in out


def test_the_config_of_a_sweep_is_that_of_its_first_job(cli):
    status, out, _ = cli("-m", "classifier=knn,svm", "seed=range(4,6)", "--cfg", "job")
    assert status == 0 and out.startswith("# The first job of the sweep: classifier=knn seed=4\n")
    assert "seed: 4" in out and "knn.knn" in out


def test_a_stage_of_a_plugin_that_is_not_loaded_gets_a_hint(cli):
    Path("mine/experiment").mkdir(parents=True)
    Path("mine/experiment/mine.yaml").write_text(
        "# @package _global_\ndefaults:\n  - override /classifier: own\n"
    )
    status, _, err = cli("--config-dir", "mine", "experiment=mine")
    assert status == 1 and "'plugins=[FILE]'" in err


@pytest.mark.slow
def test_the_ui_serves_the_runs_and_their_files_on_loopback(run):
    run_id = run().run_id
    command = [sys.executable, "-m", "ecgpipe", "ui", "--port", "0", "--no-browser"]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as ui,
        requests.Session() as web,
    ):
        try:
            web.trust_env = False
            address, page = ui.stdout.readline().split()[-1].split("/#")
            assert re.match(r"/experiments/[1-9]\d*/runs", page)
            assert page.endswith("viewStateShareKey=ecgpipe")
            assert address.startswith("http://127.0.0.1:")
            query = {"run_id": run_id, "path": "metrics.json"}
            assert "accuracy" in web.get(f"{address}/get-artifact", params=query, timeout=60).json()
        finally:
            ui.terminate()
    assert ui.returncode == 0


def test_the_ui_without_a_store_says_so(cli, monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    status, _, err = cli("ui")
    assert (status, "no MLflow store" in err) == (1, True)


@pytest.mark.slow
def test_a_terminated_run_ends_as_an_interrupted_one(cli, small):
    @ecgpipe.register("filter", "terminates")
    def terminates(signal, fs):
        os.kill(os.getpid(), SIGTERM)

    assert cli(*small, "filter=terminates", "hydra.run.dir=run")[0] == 130
    assert read_facts(Path("run"))["status"] == "KILLED"
