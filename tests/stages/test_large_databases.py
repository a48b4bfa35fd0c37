"""PTB-XL, any PhysioNet database by name, damaged records, and patients of joined databases."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import wfdb

import ecgpipe
from ecgpipe import build_stage
from ecgpipe.config.compose import compose
from ecgpipe.config.plan import Plan
from ecgpipe.core.errors import DataError
from ecgpipe.dataset.corpus import Corpus
from ecgpipe.runtime.stopwatch import Stopwatch


def corpus_of(*overrides):
    return Corpus(Plan.of(compose([*overrides, "cache.enabled=false"])), Stopwatch())


def test_ptbxl_has_patients_folds_and_labels_from_its_tables(ptbxl_folder):
    def examples(*overrides):
        corpus = corpus_of(
            "data=ptbxl", f"data.ptbxl.root={ptbxl_folder}", "task=labels", *overrides
        )
        return corpus.cut_examples().rows

    rows = examples()
    assert rows[["record", "patient", "label"]].values.tolist() == [
        ["1", "70", "normal"], ["2", "70", "af"], ["3", "81", "normal"], ["4", "92", "normal"],
    ]  # fmt: skip
    [fold] = build_stage("split", "ptbxl_folds")(rows, 0)
    assert (fold.train.tolist(), fold.test.tolist()) == ([0, 1, 2], [3])
    [fold] = build_stage("split", "ptbxl_folds", test=9, leave_out=[10])(rows, 0)
    assert (fold.train.tolist(), fold.test.tolist()) == ([0, 1], [2])
    infarcts = examples("data.ptbxl.labels={mi:[MI]}", "task.names=[mi,other]")
    assert infarcts["label"].tolist() == ["other", "other", "mi", "other"]
    with pytest.raises(ecgpipe.EcgpipeError, match=r"unknown code AFB\.\nDid you mean 'AFIB'"):
        examples("data.ptbxl.labels={af:[AFB]}")


def test_ptbxls_tables_may_have_been_saved_by_a_spreadsheet(ptbxl_folder):
    for table in ptbxl_folder.glob("*.csv"):
        rows = pd.read_csv(table).rename(columns={"Unnamed: 0": ""})
        table.write_text(rows.to_csv(sep=";", decimal=",", index=False).replace("\n", ";\r\n"))
    source = build_stage("data", "ptbxl", root=str(ptbxl_folder))
    assert (source.patient("3"), source.codes("3")) == ("81", ["IMI", "SR", "MI"])


@pytest.mark.slow
def test_damaged_records_are_skipped_named_and_counted(ptbxl_folder, caplog):
    table = ptbxl_folder / "ptbxl_database.csv"
    table.write_text(table.read_text() + "5,nobody\n")
    (ptbxl_folder / "records500" / "00003_hr.mat").write_bytes(b"cut")
    study = ["data=ptbxl", f"data.ptbxl.root={ptbxl_folder}", "task=labels", "split=ptbxl_folds"]
    waveform = ["features=waveform", "features.waveform.length_s=1", "filter=none"]
    result = ecgpipe.run([*study, *waveform, "classifier=knn"])
    assert (result.metrics["skipped_records"], result.metrics["examples"]) == (2, 3)
    assert "2 damaged records are skipped: 5, 3." in caplog.text
    assert "truncated" in pd.read_csv(result.folder / "skipped.csv")["reason"][1]


def test_a_database_without_one_readable_record_is_an_error(wfdb_folder):
    corpus = corpus_of(
        "data=physionet", f"data.physionet.root={wfdb_folder}", "data.physionet.annotator=qrs"
    )
    with pytest.raises(DataError, match=r"100\.qrs is missing"):
        corpus.cut_examples()


@pytest.mark.parametrize(
    ("name", "record", "lead"), [("chapman", "JS00001", "V2"), ("ptbxl", "1", "aVF")]
)
def test_a_real_lead_is_what_wfdb_reads(name, record, lead, database):
    source = build_stage("data", name, root=str(database(name)), lead=lead)
    expected = wfdb.rdrecord(str(source.files(record)[0].with_suffix("")))
    column = [signal.lower() for signal in expected.sig_name].index(lead.lower())
    assert np.array_equal(source.load(record).signal, expected.p_signal[:, column])


def test_any_database_takes_beats_from_a_second_file_and_patients_from_headers(wfdb_folder):
    for record, comment in (
        ("100", "# patient 7"),
        ("101", "#patient 7"),
        ("102", "# patient fell"),
    ):
        wfdb.wrann(record, "qrs", np.array([50, 400]), ["N", "N"], write_dir=str(wfdb_folder))
        with (wfdb_folder / f"{record}.hea").open("a") as header:
            print(comment, file=header)
    given = {"name": "afdb", "root": str(wfdb_folder), "beat_annotator": "qrs"}
    source = build_stage("data", "physionet", **given)
    recording = source.load("100")
    assert (recording.lead, recording.reference.beats.tolist()) == ("MLII", [50, 400])
    assert recording.reference.rhythms
    assert [*map(source.patient, source.records())] == ["afdb/7", "afdb/7", "afdb/102"]
    source = build_stage("data", "physionet", **given, patients={100: "mitdb/100", 101: "b"})
    assert [*map(source.patient, ["100", "101"])] == ["mitdb/100", "afdb/b"]


@pytest.mark.parametrize(
    ("source", "parameters", "folder"),
    [
        ("mitdb", {}, "mit-bih-arrhythmia-database-1.0.0"),
        ("mitdb", {}, "mitdb/mit-bih-arrhythmia-database-1.0.0"),
        ("mitdb", {}, "physionet.org/files/mitdb/1.0.0"),
        ("svdb", {}, "mit-bih-supraventricular-arrhythmia-database-1.0.0/" * 2),
        (
            "physionet",
            {"name": "incartdb/1.0.0"},
            "st-petersburg-incart-12-lead-arrhythmia-database-1.0.0/files",
        ),
    ],
)
def test_a_copy_is_found_as_a_zip_or_wget_leaves_it(source, parameters, folder, wfdb_folder):
    copy = Path(shutil.copytree(wfdb_folder, Path("databases", folder))).resolve()
    for root in (None, "databases", str(copy)):
        assert build_stage("data", source, root=root, **parameters).folder.resolve() == copy


def test_a_patient_of_two_databases_is_never_on_both_sides(wfdb_folder):
    noisy = Path(shutil.copytree(wfdb_folder, "noisy"))
    (noisy / "RECORDS").write_text("100e06\n101e06\n")
    for record in ("100", "101"):
        for suffix in ("hea", "atr"):
            (noisy / f"{record}.{suffix}").rename(noisy / f"{record}e06.{suffix}")
    roots = [f"data.mitdb.root={wfdb_folder}", "data.nstdb.root=noisy"]
    rows = (
        corpus_of("data=mitdb+nstdb", *roots, "task=aami", "detector=reference").cut_examples().rows
    )
    assert rows.groupby("patient")["record"].unique()["mitdb/100"].tolist() == [
        "mitdb/100",
        "nstdb/100e06",
    ]
    for name, parameters in [
        ("patient_kfold", {"folds": 3}), ("database_holdout", {"repeats": 5}),
        ("cross_database", {}),
    ]:  # fmt: skip
        for fold in build_stage("split", name, **parameters)(rows, 0):
            trained, tested = ({*rows["patient"].iloc[side]} for side in (fold.train, fold.test))
            assert trained and tested and not trained & tested
