import json
import os
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import FunctionTransformer

import ecgpipe
from ecgpipe.stages.data.simulated import Simulated
from ecgpipe.tracking.run_folder import read_facts


@pytest.mark.slow
def test_the_folder_holds_the_result(run):
    result = run("split.repeats=2")
    table = pd.read_csv(result.folder / "predictions.csv")
    assert " ".join(table) == "record patient start stop repeat fold truth predicted"
    assert table.to_dict() == result.predictions.to_dict()
    assert json.loads((result.folder / "metrics.json").read_text()) == result.metrics
    assert result.metrics["accuracy"] == pytest.approx((table.truth == table.predicted).mean())
    assert len(table) == 2 * result.metrics["examples"]


@pytest.mark.slow
def test_shared_patients_are_counted(run):
    assert run().metrics["shared_patients"] == 0
    result = run("split=leave_one_out")
    assert (
        result.metrics["shared_patients"] == (result.predictions.patient.value_counts() > 1).sum()
    )


@pytest.mark.slow
def test_nothing_is_fitted_or_searched_on_a_folds_test_rows(run):
    fitted = []

    class Spy(KNeighborsClassifier):
        def fit(self, X, y, groups):
            assert len(groups) == len(X)
            fitted.append(set(groups))
            return super().fit(X, y)

    ecgpipe.register("classifier", "spy")(lambda k=1: Spy(k))
    search = ["search=grid", "search.space={k:[1,3]}", "sampler=undersample"]
    result = run("classifier=spy", "workers=1", *search)
    fits_per_fold = 2 * 3 + 1
    assert len(fitted) == 5 * fits_per_fold
    for fold, rows in result.predictions.groupby("fold"):
        assert not set.union(*fitted[fold * fits_per_fold :][:fits_per_fold]) & {*rows.patient}


@pytest.mark.slow
def test_the_scaler_learns_from_the_training_fold_alone(run):
    class Rows(FunctionTransformer):
        def fit(self, X, y=None):
            self.rows_ = len(X)

        def learned(self):
            return self.rows_

    ecgpipe.register("scaler", "rows")(lambda: Rows())
    result = run("scaler=rows")
    for fold in json.loads((result.folder / "folds.json").read_text()):
        assert fold["scaler"] == fold["train"] == result.metrics["examples"] - fold["test"]


@pytest.mark.slow
def test_the_search_finds_the_parameter_that_works(run):
    result = run("features=c", "search=grid", "search.space={gamma:[1e9,0.5]}")
    folds = json.loads((result.folder / "folds.json").read_text())
    assert [fold["search"] for fold in folds] == [{"gamma": 0.5}] * 5


@pytest.mark.slow
def test_examples_over_a_gap_are_dropped_counted_and_listed(run, small, caplog):
    class Gappy(Simulated):
        def load(self, record):
            one = super().load(record)
            gap = np.arange(len(one.signal)) == 100
            return replace(one, signal=np.where(gap & (record == "sim000"), np.nan, one.signal))

    ecgpipe.register("data", "gappy")(lambda: Gappy(12, 120))
    result = ecgpipe.run(["data=gappy", "task.length_s=15"])
    assert result.metrics["dropped_examples"] == 1
    assert result.metrics["examples"] == run().metrics["examples"] - 1
    assert pd.read_csv(result.folder / "dropped.csv")[["record", "start"]].values.tolist() == [
        ["sim000", 0]
    ]
    assert "Dropped 1 of" in caplog.text
    assert "b.d1" in caplog.text


@pytest.mark.parametrize(
    ("group", "target", "message"),
    [
        ("features", lambda trace, spans: {"x": [np.inf] * len(spans)}, "not finite: bad.x"),
        ("scaler", lambda: FunctionTransformer(np.log1p), "scaler=bad: It turned finite"),
        ("features", lambda trace, spans: 1 / 0, "features=bad failed on record sim000: Zero"),
        ("features", lambda trace, spans: trace.qrs, "Choose a delineator"),
        ("features", lambda trace, spans: {trace.raw[0]: spans.start}, "other columns"),
        ("classifier", lambda: object(), "lacks fit and predict"),
    ],
)
@pytest.mark.slow
def test_a_stage_that_misbehaves_is_named(run, group, target, message):
    if group == "scaler":
        ecgpipe.register("features", "minus")(lambda trace, spans: {"x": -2.0 - spans.start})
    ecgpipe.register(group, "bad")(target)
    with pytest.raises(ecgpipe.EcgpipeError, match=message):
        run(f"{group}=bad", "delineator=none", *["features=minus"] * (group == "scaler"))


@pytest.mark.parametrize("scaler", ["standard", "minmax", "none"])
def test_the_quick_folds_of_a_small_table_start_no_workers(run, monkeypatch, scaler):
    started = []

    def in_workers(work, items, count):
        started.append(work)
        return map(work, items)

    monkeypatch.setattr("ecgpipe.runtime.workers.WORTH_WORKERS_S", 600)
    monkeypatch.setattr("ecgpipe.runtime.workers._in_workers", in_workers)
    run("features=c", "classifier=knn", f"scaler={scaler}", "workers=2")
    assert not started


@pytest.mark.slow
def test_a_worker_that_dies_is_reported(run):
    parent = os.getpid()

    @ecgpipe.register("filter", "deadly")
    def deadly(signal, fs):
        return signal if os.getpid() == parent else os._exit(9)

    with pytest.raises(ecgpipe.EcgpipeError, match="worker process died"):
        run("filter=deadly", "workers=2")


def test_features_for_beats_are_refused_for_segments_before_any_work(run, tmp_path):
    @ecgpipe.register("features", "beatwise")
    class Beatwise:
        units = ("beat",)

        def __call__(self, trace, spans):
            return {}

    with pytest.raises(ecgpipe.EcgpipeError, match="describes beats, but task=af labels segments"):
        run("features=beatwise")
    assert not (tmp_path / "outputs").exists()


@pytest.mark.slow
def test_a_class_of_one_patient_is_named_and_a_class_without_examples_too(run):
    classes = ["+task.classes.slow=[SBR]", "+task.classes.nodal=[NOD]"]
    result = run("data.simulated.patients=9", "split=leave_one_patient_out", *classes)
    assert read_facts(result.folder)["warnings"] == [
        "The class slow (patient sim002 only) cannot be both trained and tested.",
        "The class nodal has no examples, and is left out of the scores.",
    ]
    assert result.metrics["sensitivity/slow"] == 0
    assert "f1/nodal" not in result.metrics


def test_a_fold_with_one_class_to_learn_is_refused(run):
    with pytest.raises(ecgpipe.EcgpipeError, match=r"tested: af \(patient sim001 only\)"):
        run("data.simulated.patients=3", "split.folds=3")


@pytest.mark.slow
def test_rules_revise_each_record_and_repeat_in_time_order(run):
    @ecgpipe.register("rules", "first_is_af")
    def first_is_af(trace, spans, predicted):
        assert (np.diff(spans.start) > 0).all()
        return ["af", *predicted[1:]]

    split = ["split=stratified_kfold", "split.repeats=2"]
    plain, ruled = run(*split).predictions, run(*split, "rules=first_is_af").predictions
    first = plain.start == plain.groupby("record").start.transform("min")
    assert ruled.predicted.tolist() == np.where(first, "af", plain.predicted).tolist()


@pytest.mark.slow
def test_joined_data_sets_keep_their_patients_apart_by_name(run, wfdb_folder):
    table = run("data=simulated+mitdb", f"data.mitdb.root={wfdb_folder}").predictions
    assert {"mitdb/100", "simulated/sim000"} <= {*table.patient} & {*table.record}
