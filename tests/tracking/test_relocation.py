"""A project that is moved or copied keeps its runs and their files together."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import ecgpipe
from ecgpipe.tracking.writer import BESIDE_STORE_TAG


@pytest.mark.slow
def test_a_copied_and_then_moved_project_uses_its_own_files(
    run, client, store, monkeypatch, tmp_path
):
    def enter(name):
        monkeypatch.chdir(tmp_path / name)
        return client(f"sqlite:///{tmp_path / name}/outputs/mlflow.db")

    def study():
        return run(
            "filter=none",
            "features=c",
            "split=holdout",
            "save_model=true",
            "mlflow.experiment=moved",
        )

    client().search_experiments()  # an existing store is copied, which is quicker than a new one
    Path("first/outputs").mkdir(parents=True)
    with (
        closing(sqlite3.connect(store.removeprefix("sqlite:///"))) as source,
        closing(sqlite3.connect("first/outputs/mlflow.db")) as copy,
    ):
        source.backup(copy)
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    own_place = (tmp_path / "shared" / "artifacts").as_uri()
    own = enter("first").create_experiment("with a place of its own", own_place)
    old = study()
    with closing(sqlite3.connect("outputs/mlflow.db")) as database, database:
        # The first release wrote no such tag.
        database.execute("DELETE FROM experiment_tags WHERE key = ?", (BESIDE_STORE_TAG,))

    before = sorted((tmp_path / "first").rglob("*"))
    shutil.copytree(tmp_path / "first", tmp_path / "my copy")
    enter("my copy")
    new = study()
    assert sorted((tmp_path / "first").rglob("*")) == before

    shutil.rmtree(tmp_path / "first")
    (tmp_path / "my copy").rename(tmp_path / "moved")
    moved = enter("moved")
    table = ecgpipe.runs(experiment="moved")
    assert all(Path(folder).is_relative_to(tmp_path / "moved") for folder in table["folder"])
    for result in (old, new):
        logged = moved.get_run(result.run_id)
        assert logged.info.status == "FINISHED"
        assert "metrics.json" in [file.path for file in moved.list_artifacts(result.run_id)]
        model = moved.get_logged_model(logged.outputs.model_outputs[0].model_id)
        assert model.artifact_location.startswith((tmp_path / "moved").as_uri())
    assert moved.get_experiment(own).artifact_location == own_place
