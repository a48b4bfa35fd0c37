import numpy as np
import pytest

from ecgpipe.core.errors import DataError
from ecgpipe.stages.data.mitdb import MitBihArrhythmia
from ecgpipe.stages.data.simulated import Simulated


def copy_at(folder, **options):
    return MitBihArrhythmia("unused", root=str(folder), **options)


def test_a_record_reads_back_as_it_was_simulated(wfdb_folder):
    written, read = Simulated(duration_s=60).load("sim001"), copy_at(wfdb_folder).load("101")
    assert (read.fs, read.lead, read.patient) == (360, "MLII", "101")
    np.testing.assert_allclose(read.signal, written.signal, atol=0.5 / 200)
    np.testing.assert_array_equal(read.reference.beats, written.reference.beats)
    assert read.reference.rhythms == written.reference.rhythms


def test_root_may_be_the_parent_and_needs_no_list_of_records(wfdb_folder):
    (wfdb_folder.rename(wfdb_folder.with_name("mitdb")) / "RECORDS").unlink()
    assert copy_at(wfdb_folder.parent).records() == ["100", "101", "102"]


@pytest.mark.parametrize("share", [0, 0.3, 0.9])
@pytest.mark.parametrize("suffix", ["dat", "atr", "hea"])
def test_a_truncated_file_is_named(wfdb_folder, suffix, share):
    path = wfdb_folder / f"101.{suffix}"
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(DataError, match=rf"101\.{suffix}"):
        copy_at(wfdb_folder).load("101")


@pytest.mark.parametrize("suffix", ["dat", "atr", "hea"])
def test_a_missing_file_is_named(wfdb_folder, suffix):
    (wfdb_folder / f"101.{suffix}").unlink()
    with pytest.raises(DataError, match=rf"101\.{suffix}"):
        copy_at(wfdb_folder).load("101")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_text_files_saved_on_windows_read_alike(wfdb_folder, encoding):
    clean = copy_at(wfdb_folder).load("101")
    for name in ("RECORDS", "101.hea"):
        text = (wfdb_folder / name).read_text()
        (wfdb_folder / name).write_text(text + "\n", encoding=encoding, newline="\r\n")
    assert copy_at(wfdb_folder, lead="MLII").records() == ["100", "101", "102"]
    np.testing.assert_array_equal(copy_at(wfdb_folder).load("101").signal, clean.signal)


@pytest.mark.parametrize(
    ("data", "cause"), [(b"", "is empty"), ("101 2".encode("utf-16"), "UTF-16")]
)
def test_an_unreadable_header_names_the_cause(wfdb_folder, data, cause):
    (wfdb_folder / "101.hea").write_bytes(data)
    with pytest.raises(DataError, match=cause):
        copy_at(wfdb_folder).load("101")


def test_a_truncated_record_stops_a_run_before_any_feature(wfdb_folder, cli, tmp_path):
    (wfdb_folder / "102.dat").write_bytes(b"\0" * 999)
    status, _, err = cli("data=mitdb", f"data.mitdb.root={wfdb_folder}")
    assert status == 1
    assert "102.dat is truncated" in err
    assert not (tmp_path / "outputs/cache/features").exists()
