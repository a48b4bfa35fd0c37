from pathlib import Path

import nbformat
import numpy as np
import pytest
from matplotlib import pyplot
from nbclient import NotebookClient

import ecgpipe
from ecgpipe.stages.data.simulated import Simulated

EXAMPLE = Path(__file__).parents[2] / "examples" / "notebook.ipynb"
QUICK = ["filter=none", "detector=reference", "features=c"]


@pytest.mark.slow
def test_the_example_notebook_runs_and_shows_each_plot_once(monkeypatch, tmp_path):
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path / "jupyter"))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(EXAMPLE, 4)
    NotebookClient(notebook, timeout=300).execute()
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        pictures = sum("image/png" in output.get("data", {}) for output in cell.outputs)
        assert pictures == cell.source.count(".plot("), cell.source


def test_the_feature_table_holds_the_rr_intervals_of_the_simulator(small):
    table = ecgpipe.feature_table([*small, *QUICK])
    assert not Path("outputs/runs").exists()
    row = table.iloc[5]
    beats = Simulated(patients=12, duration_s=120).load(row["record"]).reference.beats
    rr_s = np.diff(beats[(beats >= row["start"]) & (beats < row["stop"])]) / 360
    assert row.filter(like="mean").item() == pytest.approx(rr_s.mean())
    assert set(table["label"]) == {"normal", "af"}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ecgpipe.feature_table(["features=local"]), "learns from labels"),
        (lambda: ecgpipe.feature_table(["task=qrs"]), "has no features"),
        (lambda: ecgpipe.sweep(["classifier=knn,nkk"]), "has no option 'nkk'"),
        (lambda: ecgpipe.sweep("classifier=knn,svm"), "as a list"),
        (lambda: ecgpipe.run([], config_dir="absent"), "absent does not exist"),
        (lambda: ecgpipe.build_stage("filter", "lowpass", cutoff=3), "Did you mean 'cutoff_hz'"),
        (
            lambda: ecgpipe.Recording(np.zeros(360), 360).plot(start_s=2),
            "within the recording's 1 s",
        ),
    ],
)
def test_a_mistake_raises_an_error_that_names_it(call, message):
    with pytest.raises(ecgpipe.EcgpipeError, match=message):
        call()


@pytest.mark.slow
def test_a_sweep_ranks_its_jobs_keeps_a_failed_one_and_is_found_by_runs(small):
    @ecgpipe.register("classifier", "broken")
    class Broken:
        def fit(self, X, y):
            raise RuntimeError("it broke")

        def predict(self, X): ...

    swept = ["classifier=broken,linear_regression,knn", "split.folds=2", "mlflow.experiment=tables"]
    ranked = ecgpipe.sweep([*small, *QUICK, *swept])
    assert ranked["balanced_accuracy"][:2].is_monotonic_decreasing
    assert set(ranked["classifier"][:2]) == {"knn", "linear_regression"}
    assert "it broke" in ranked["error"][2]
    [row] = ecgpipe.runs(["classifier=knn"], experiment="tables").to_dict("records")
    job = ranked.set_index("classifier").loc["knn"]
    assert (row["run_id"], row["accuracy"], row["classifier.k"]) == (
        job["run_id"],
        job["accuracy"],
        1,
    )


@pytest.mark.parametrize("flat", [False, True])
def test_findings_and_recordings_are_shown_briefly_and_plotted(flat):
    recording = Simulated(duration_s=20).load("sim000")
    if flat:
        recording = ecgpipe.Recording(np.zeros(7200), 360)
    findings = ecgpipe.analyze(recording)
    assert "20.0 s at 360 Hz" in repr(recording) and len(repr(recording)) < 120
    assert f"rhythm      {findings.rhythm}" in repr(findings)
    strip = findings.plot(recording, start_s=5, duration_s=4).axes[-1]
    assert strip.get_xlim() == (5, 9)
    assert len(strip.texts) == sum(5 <= beat.time_s < 9 for beat in findings.beats)
    pyplot.close("all")
