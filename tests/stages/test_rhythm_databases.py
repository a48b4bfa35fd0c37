"""The databases of ventricular rhythms, bedside alarms and 12-lead diagnoses."""

import numpy as np
import pytest
import wfdb

from ecgpipe import Rhythm
from ecgpipe.core.errors import DataError
from ecgpipe.stages.data.chapman import ChapmanShaoxing
from ecgpipe.stages.data.cinc2015 import Challenge2015
from ecgpipe.stages.data.cudb import CreightonTachyarrhythmia
from ecgpipe.stages.data.vfdb import MalignantVentricularEctopy


def test_cudbs_brackets_become_fibrillation(tmp_path, write_mat_record):
    write_mat_record(tmp_path, "cu01", ["ECG"], 20)
    marks = np.array([100, 500, 600, 1500, 2000, 4000])
    wfdb.wrann("cu01", "atr", marks, list("N[[]N["), write_dir=str(tmp_path))
    reference = CreightonTachyarrhythmia("", str(tmp_path)).load("cu01").reference
    assert reference.rhythms == (Rhythm(500, 1501, "VF"), Rhythm(4000, 5000, "VF"))


def test_an_alarm_labels_the_16_seconds_before_it(tmp_path, write_mat_record):
    notes = ["Ventricular_Tachycardia", "False alarm"]
    write_mat_record(tmp_path / "training", "v100s", ["V", "II"], 330, notes)
    for root in (tmp_path, tmp_path / "training"):
        source = Challenge2015("", str(root))
        assert source.records() == ["v100s"]
        recording = source.load("v100s")
        assert recording.lead == "II"
        assert recording.reference.rhythms == (Rhythm(71000, 75000, "FALSE_ALARM_VT"),)


@pytest.mark.parametrize(
    ("duration_s", "notes", "cause"),
    [(300, ["Asystole"], "type and verdict"), (20, ["Asystole", "True alarm"], "ends before")],
)
def test_an_incomplete_alarm_record_is_refused(
    tmp_path, write_mat_record, duration_s, notes, cause
):
    write_mat_record(tmp_path, "a103l", ["II"], duration_s, notes)
    with pytest.raises(DataError, match=cause):
        Challenge2015("", str(tmp_path)).load("a103l")


def test_chapman_takes_the_rhythm_from_the_diagnoses_and_skips_a_bad_header(
    tmp_path, write_mat_record
):
    inner = tmp_path / "WFDBRecords" / "01"
    diagnoses = {"JS1": "59118001,164889003", "JS2": "426177001", "JS3": "59118001", "JS4": "1"}
    for name, codes in diagnoses.items():
        write_mat_record(inner, name, ["II", "I"], 10, [f"Dx: {codes}"])
    (inner / "JS4.hea").write_text((inner / "JS4.hea").read_text().replace("\n", "", 1))
    (inner / "RECORDS").write_text("\n".join(diagnoses))
    (tmp_path / "RECORDS").write_text("WFDBRecords/01/\n")
    source = ChapmanShaoxing("", str(tmp_path))
    recordings = [source.load(name) for name in source.records()]
    assert [r.reference.rhythms[0].label for r in recordings] == ["AFIB", "SBR", "OTHER"]
    assert {recording.lead for recording in recordings} == {"I"}
    assert list(source.damaged) == ["JS4"]
    blocks = ChapmanShaoxing("", str(tmp_path), labels={"rbbb": ["59118001"]})
    assert [blocks.load(name).reference.rhythms[0].label for name in blocks.records()] == [
        "rbbb",
        "OTHER",
        "rbbb",
    ]


def test_the_real_databases_have_their_published_labels(database):
    def labels(kind, record):
        source = kind("", str(database(kind.name)))
        if record not in source.present():
            pytest.skip(f"this copy of {kind.name} lacks {record}")
        return {rhythm.label for rhythm in source.load(record).reference.rhythms}

    assert labels(CreightonTachyarrhythmia, "cu01") == {"VF"}
    assert labels(MalignantVentricularEctopy, "418") == {"N", "VFL"}
    assert labels(Challenge2015, "v100s") == {"FALSE_ALARM_VT"}
    assert labels(ChapmanShaoxing, "JS00001") == {"AFIB"}
