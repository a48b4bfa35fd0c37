"""Every file here is written from one simulated signal, which `read` must give back."""

import datetime
import json
import re
import warnings

import edfio
import h5py
import numpy as np
import pytest
import wfdb
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.io import savemat

import ecgpipe
from ecgpipe.io.formats.table import layout
from ecgpipe.io.readers.discovery import recordings_in
from ecgpipe.stages.data.simulated import Simulated

FS = 360
ECG = Simulated(duration_s=6).load("sim000").signal.round(3)
UV = np.rint(1000 * ECG).astype(int)
TIME = np.arange(len(ECG)) / FS
OTHER = np.sin(TIME).round(3)
EVENING = datetime.datetime(2024, 1, 31, 23, 59, 57)
CLOCK = [EVENING + datetime.timedelta(seconds=t) for t in TIME]


def read(path, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return ecgpipe.read(path, **options), " ".join(str(one.message) for one in caught)


def table(head, row, *columns, end="\n"):
    return end.join([*head, *(row.format(*cells) for cells in zip(*columns, strict=True)), ""])


def commas(text):
    return text.replace(".", ",")


PLAIN = table(["time,MLII"], "{:.6f},{}", TIME, ECG)
APPLE = [
    "Name,Erika Muster",
    'Date of Birth,"Jan 2, 1960"',
    "Software Version,1.90",
    'Device,"Watch5,1"',
]
TIMED = {
    "plain": PLAIN,
    "no header": table([], "{:.6f},{}", TIME, ECG),
    "rounded times": table(["t,ecg"], "{:.3f},{}", TIME, ECG),
    "milliseconds": table(["Time (ms),II (uV)"], "{:.0f},{}", 1000 * TIME, UV),
    "unnamed milliseconds": table([], "{:.2f}\t{}", 1000 * TIME, ECG),
    "epoch seconds": table(["timestamp,ecg"], "{:.4f},{}", 1.7e9 + TIME, ECG),
    "clock over midnight": table(["time;ECG"], "{:%H:%M:%S.%f};{}", CLOCK, ECG),
    "dates": table(["when,ECG"], "{:%Y-%m-%dT%H:%M:%S.%f}+01:00,{}", CLOCK, ECG),
    "local dates": table(["when,ECG"], "{:%d/%m/%Y %H:%M:%S.%f},{}", CLOCK, ECG),
    "PhysioNet's export": table(
        ["'Elapsed time','V5','MLII'", "'hh:mm:ss.mmm','mV','mV'"],
        "'0:{:06.3f}',{},{}",
        TIME,
        OTHER,
        ECG,
    ),
    "semicolons": commas(table(["Zeit;EKG"], "{:.5f};{}", TIME, ECG)),
    "tabs and commas": commas(table(["Zeit\tEKG"], "{:.5f}\t{}", TIME, ECG)),
    "quoted commas": commas(table(['"t"|"ecg"'], '"{:.5f}"|"{}"', TIME, ECG)).replace("|", ","),
    "aligned": table(
        ["Elapsed time   Lead II", "   (seconds)   (mV)"], "{:12.5f} {:9.3f}", TIME, ECG
    ),
    "title and units": table(
        ["Study 7, visit 2", "", "time,ABP,ECG", "s,mmHg,µV"], "{:.5f},{},{}", TIME, OTHER, UV
    ),
    "index and text": table([",time,ecg,note"], "{},{:.5f},{},rest", range(len(ECG)), TIME, ECG),
    "R": table(['"time" "ecg"'], '"{}" {:.5f} {}', range(1, len(ECG) + 1), TIME, ECG),
    "savetxt": table(["# time ecg"], "{:.18e} {:.18e}", TIME, ECG),
    "trailing delimiter": table(["time,ecg,"], "{:.5f},{},", TIME, ECG, end="\r\n"),
    "blank rows": PLAIN.replace("\n1.", "\n\n,\n1."),
    "double spacing": PLAIN.replace("\n", "\r\r\n"),
    "footer": PLAIN + "End of export\n",
    "typographic minus": PLAIN.replace("-", "\u2212"),
    "negatives in brackets": re.sub(r"-([\d.]+)", r"(\1)", PLAIN),
    "trailing minus": re.sub(r"-([\d.]+)", r"\1-", PLAIN),
    "stated rate": table(["Filter: 0.5-150 Hz", "Sampling rate (Hz): 360", "ecg"], "{}", ECG),
    "Apple": table(
        [*APPLE, "Sample Rate,360 hertz", "", "", "Lead,Lead I", "Unit,µV", ""],
        "{:.3f}",
        1000 * ECG,
    ),
    "Apple, saved by a spreadsheet": table(
        [*APPLE, "Sample Rate,360 hertz", ",", ",", "Lead,Lead I", "Unit,µV", ","],
        "{:.3f},",
        1000 * ECG,
    ),
    "Polar": table(
        ["Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]"],
        "{:%Y-%m-%dT%H:%M:%S}.000;{:.0f};{:.4f};{}",
        CLOCK,
        6e17 + 1e9 * TIME,
        1000 * TIME,
        UV,
    ),
    "Samsung": table(
        ["Name,Erika", "Sample rate,360.000 Hz", "", "", "Lead,Lead I", "Unit,mV", ""], "{}", ECG
    ),
    "AcqKnowledge": table(
        [
            "a.acq",
            "2.77778 msec/sample",
            "2 channels",
            "RSP100C",
            "Volts",
            "ECG100C",
            "mV",
            "min\tCH1\tCH2\t",
            "\t2160\t2160\t",
        ],
        "{:.7f}\t{}\t{}\t",
        TIME / 60,
        OTHER,
        ECG,
    ),
    "aligned keys": table(
        ["Subject:     s01", "Fs:          360", "Unit:        mV", ""], "{}", ECG
    ),
    "units in cells": commas(table(["Time;ECG"], "{:.5f} s;{} µV", TIME, UV)),
    "month names": table(
        ["Time,ECG,Note"], '{:%d %b %Y %H:%M:%S.%f},{},"rest, supine"', CLOCK, ECG
    ),
    "rows": "\n".join(
        ",".join(map(str, row)) for row in (["time", *TIME], ["V5", *OTHER], ["II", *ECG])
    ),
}
UNTIMED = {
    "one column": table([], "{}", ECG),
    "one column of commas": commas(table([], "{}", ECG)),
    "one row": ",".join(map(str, ECG)),
    "one row of commas": commas(";".join(map(str, ECG))),
    "a list": str(ECG.tolist()),
    "microvolts": table(["value"], "{}", UV),
    "volts": table([], "{:.6f}", ECG / 1000),
    "row numbers": table([], "{},{}", range(len(UV)), UV),
    "sample numbers": table(["'sample #','MLII'"], "{},{}", range(len(ECG)), ECG),
    "pandas": table([",0"], "{},{}", range(len(ECG)), ECG),
    "thousands": table(["n;ecg [uV]"], "{};{:,}", range(len(UV)), 2 * UV),
    "unnamed signals": table([], "{},{}", OTHER, ECG),
}


@pytest.mark.parametrize("kind", TIMED | UNTIMED)
def test_a_table_as_people_save_it_gives_the_signal(kind, tmp_path):
    (path := tmp_path / "a.csv").write_text((TIMED | UNTIMED)[kind], newline="")
    if kind in UNTIMED:
        with pytest.raises(ecgpipe.EcgpipeError, match=r"sampling rate.*--fs"):
            ecgpipe.read(path)
    found, _ = read(path, fs=FS if kind in UNTIMED else None)
    assert found.fs == FS
    np.testing.assert_allclose(found.signal, ECG * (1 + (kind == "thousands")), atol=1e-9)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850"]
)
def test_any_encoding_keeps_the_units(encoding, tmp_path):
    (path := tmp_path / "a.txt").write_text(TIMED["title and units"], encoding)
    found, said = read(path)
    assert (found.lead, said) == ("ECG", "")
    np.testing.assert_allclose(found.signal, ECG)


def test_a_german_watch_has_decimal_commas_and_its_owner_stays_unnamed(tmp_path):
    head = [*APPLE, "Messrate,511,562\u00a0Hertz", "", "Ableitung,Ableitung I", "Einheit,µV", ""]
    (path := tmp_path / "a.csv").write_text(
        "\n".join(head) + commas(table([""], "{:g}", UV + 0.25))
    )
    found, said = read(path)
    assert (found.fs, found.lead, said) == (511.562, "I", "")
    np.testing.assert_allclose(found.signal, ECG + 0.00025)
    path.write_text(table(["ECG of Erika Muster"], "{}", ECG))
    assert read(path, fs=FS)[0].lead == "ECG"
    path.write_text("\n".join(head))
    with pytest.raises(ecgpipe.EcgpipeError) as refusal:
        ecgpipe.read(path)
    assert "Erika" not in str(refusal.value)


@pytest.mark.parametrize("kind", ["empty cells", "missing rows", "blank lines", "NaN"])
def test_what_is_missing_is_a_gap_and_later_samples_keep_their_time(kind, tmp_path):
    expected, lines = (
        ECG.copy(),
        (UNTIMED["one column"] if kind == "blank lines" else PLAIN).split("\n"),
    )
    expected[500:900], rows = (
        np.nan,
        slice(500 + (kind != "blank lines"), 900 + (kind != "blank lines")),
    )
    cell = {"empty cells": "", "NaN": "NaN"}.get(kind)
    lines[rows] = [""] * 400 if cell is None else [f"{t:.6f},{cell}" for t in TIME[500:900]]
    (path := tmp_path / "a.csv").write_text("\n".join(lines))
    np.testing.assert_allclose(read(path, fs=FS)[0].signal, expected)


@pytest.mark.parametrize(
    ("names", "asked", "lead"),
    [
        ("V5,I,ECG lead II", None, "ECG lead II"),
        ("V1,III,i", None, "i"),
        ("EEG Fz,ECG quality,MCL1", None, "MCL1"),
        ("ABP,Resp,ECG2", None, "ECG2"),
        ("II,V1,V5", "v5", "V5"),
        ("I,V1,MLII", "II", "MLII"),
        ("II,a,b", "3", "b"),
    ],
)
def test_the_lead_is_found_by_its_usual_names(names, asked, lead, tmp_path):
    (path := tmp_path / "a.csv").write_text(table([names], "{},{},{}", OTHER, OTHER, ECG))
    found, _ = read(path, fs=FS, lead=asked)
    assert found.lead == lead
    np.testing.assert_allclose(found.signal, ECG)


def test_whatever_is_inferred_or_disagrees_is_said(tmp_path):
    (path := tmp_path / "a.csv").write_text(table([], "{:.5f},{}", TIME, UV // 5 + 1024))
    found, said = read(path, fs=250)
    assert found.fs == 250 and "--fs gives 250 Hz, which is used, but the file suggests 360" in said
    assert "raw counts" in said
    assert abs(np.median(found.signal)) < 0.05 and 0.9 < np.ptp(found.signal) < 1.5
    found, said = read(path, units="uV")
    assert said == ""
    np.testing.assert_allclose(found.signal, (UV // 5 + 1024) / 1000)


def test_a_lead_without_values_is_named(tmp_path):
    (path := tmp_path / "a.csv").write_text(table(["V5,II", "mV,mV"], "{},", ECG))
    found, said = read(path, fs=FS, lead="II")
    assert np.isnan(found.signal).all() and "II has no values" in said


def opensignals(device, resolution, sensors=("ECG",)):
    labels = [f"A{k + 1}" for k in range(len(sensors))]
    return {
        "sensor": list(sensors), "column": ["nSeq", "I1", *labels], "label": labels,
        "device": device, "sampling rate": FS, "resolution": resolution,
    }  # fmt: skip


def counts(bits):
    return np.rint((ECG / 2 / 3 + 0.5) * 2**bits).astype(int)


@pytest.mark.parametrize("suffix", ["txt", "h5"])
@pytest.mark.parametrize(
    ("device", "bits"),
    [
        (opensignals("bitalino_rev", [4, 1, 10]), 10),
        (opensignals("bitalino", [4, 1, 10], ["EMG"]), 10),
        (opensignals("bitalino", [4, 1, 10, 10], ["EDA", "ECGBIT"]), 10),
        (opensignals("biosignalsplux", [12, 16], ["RESPIRATION", "ECG"]), 16),
    ],
)
def test_opensignals_counts_become_millivolts(device, bits, suffix, tmp_path):
    path, signals = tmp_path / f"a.{suffix}", [0 * UV] * (len(device["label"]) - 1) + [counts(bits)]
    if suffix == "txt":
        head = [
            "# OpenSignals Text File Format. Version 1",
            f"# {json.dumps({'20:16': device})}",
            "# EndOfHeader",
        ]
        path.write_text(table(head, "1\t0\t" + "{}\t" * len(signals), *signals))
    else:
        with h5py.File(path, "w") as root:
            group = root.create_group("20:16")
            group.attrs.update(
                {key: device[key] for key in ("device", "sampling rate", "resolution")}
            )
            for number, (values, sensor) in enumerate(
                zip(signals, device["sensor"], strict=True), 1
            ):
                group.create_dataset(f"raw/channel_{number}", data=values[:, None]).attrs[
                    "sensor"
                ] = sensor
    found, said = read(path)
    assert found.fs == FS
    assert ("labelled EMG" in said) == (device["sensor"] == ["EMG"])
    gain = 1019 / 1000 if "plux" in device["device"] else 1
    np.testing.assert_allclose(found.signal, ECG / 2 / gain, atol=3 / 2**bits)


def write_edf(path, **more):
    kinds = (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
    eeg = kinds[1](OTHER[::4], FS / 4, label="EEG Fpz", physical_dimension="uV")
    kinds[0]([eeg, kinds[1](1000 * ECG, FS, label="EKG", physical_dimension="uV")], **more).write(
        path
    )
    return path


@pytest.mark.parametrize("name", ["a.edf", "a.bdf", "A.EDF"])
def test_edf_gives_the_ecg_at_its_own_rate(name, tmp_path, monkeypatch):
    monkeypatch.setattr("ecgpipe.io.formats.edf.BYTES_AT_ONCE", 4000)
    found, said = read(write_edf(tmp_path / name, annotations=[edfio.EdfAnnotation(1, None, "x")]))
    assert (found.fs, found.lead, said) == (FS, "EKG", "")
    np.testing.assert_allclose(found.signal, ECG, atol=1e-4)


def test_an_interrupted_edf_has_a_gap_and_a_truncated_one_a_warning(tmp_path):
    data = (path := write_edf(tmp_path / "a.edf", annotations=[])).read_bytes()
    path.write_bytes(data.replace(b"EDF+C", b"EDF+D").replace(b"+5\x14\x14", b"+7\x14\x14"))
    expected = np.insert(ECG, 5 * FS, np.full(2 * FS, np.nan))
    np.testing.assert_allclose(read(path)[0].signal, expected, atol=1e-4)
    path.write_bytes(data[:-10])
    found, said = read(path)
    assert len(found.signal) == 5 * FS and "only 5 of its 6" in said


def write_wfdb(folder, name="a", fmt="16", signal=ECG):
    both = np.column_stack([OTHER[: len(signal)], signal])
    scales = {
        "fmt": [fmt] * 2,
        "adc_gain": [50, 1000] if fmt != "80" else [50] * 2,
        "baseline": [0, 0],
    }
    wfdb.wrsamp(name, FS, ["mmHg", "mV"], ["ABP", "ECG1"], both, write_dir=str(folder), **scales)
    return folder / f"{name}.hea"


@pytest.mark.parametrize("fmt", ["16", "212", "24", "80"])
@pytest.mark.parametrize("name", ["a", "a.hea", "a.dat"])
def test_a_wfdb_record_is_read_by_any_of_its_names(name, fmt, tmp_path, monkeypatch):
    monkeypatch.setattr("ecgpipe.io.formats.wfdb_file.FRAMES_AT_ONCE", 777)
    monkeypatch.setattr("ecgpipe.io.interleaved.SAMPLES_AT_ONCE", 778)
    expected = np.where(TIME // 1 == 2, np.nan, ECG)
    write_wfdb(tmp_path, fmt=fmt, signal=expected)
    np.testing.assert_allclose(read(tmp_path / name)[0].signal, expected, atol=0.011)


def test_wfdb_without_a_length_in_microvolts_or_with_several_rates(tmp_path):
    text = (header := write_wfdb(tmp_path)).read_text()
    header.write_text(text.replace(f" {len(ECG)}\n", "\n", 1).replace("1000(0)/mV", "1(0)/µV"))
    np.testing.assert_allclose(read(header)[0].signal, ECG)
    np.column_stack([UV[::2] * 0, UV[::2], UV[1::2]]).astype("<i2").tofile(tmp_path / "a.dat")
    header.write_text(
        f"a 2 180 {len(ECG) // 2}\n"
        "a.dat 16 1/mmHg 16 0 0 0 0 BP\na.dat 16x2 1000/mV 16 0 0 0 0 ii\n"
    )
    found, _ = read(header)
    assert found.fs == FS
    np.testing.assert_allclose(found.signal, ECG)


@pytest.mark.parametrize("layout", [False, True])
def test_wfdb_segments_are_one_record(layout, tmp_path, monkeypatch):
    monkeypatch.setattr("ecgpipe.io.formats.wfdb_file.FRAMES_AT_ONCE", 500)
    write_wfdb(tmp_path, "s1", signal=ECG[:1000]), write_wfdb(tmp_path, "s2", signal=ECG[1000:])
    parts, expected = ["s1 1000", f"s2 {len(ECG) - 1000}"], ECG
    if layout:
        (tmp_path / "lay.hea").write_text(
            "lay 2 360 0\n~ 0 1000/mV 16 0 0 0 0 ECG1\n~ 0 50/mmHg 16 0 0 0 0 ABP\n"
        )
        parts, expected = (
            ["lay 0", parts[0], "~ 1200", parts[1]],
            np.insert(ECG, 1000, [np.nan] * 1200),
        )
    (tmp_path / "a.hea").write_text(
        "\n".join([f"a/{len(parts)} 2 360 {len(expected)}", *parts, ""])
    )
    np.testing.assert_allclose(read(tmp_path / "a")[0].signal, expected)
    assert recordings_in(tmp_path) == [tmp_path / "a.hea"]


@pytest.mark.parametrize("suffix", ["npy", "mat"])
@pytest.mark.parametrize(
    "array",
    [
        ECG,
        ECG[None],
        UV.astype("int16")[:, None],
        np.array([OTHER, ECG]),
        np.column_stack([TIME, ECG]),
    ],
)
def test_a_vector_or_a_matrix_either_way_round(array, suffix, tmp_path):
    path = tmp_path / f"a.{suffix}"
    np.save(path, array) if suffix == "npy" else savemat(path, {"val": array, "age": 61})
    np.testing.assert_allclose(read(path, fs=FS)[0].signal, ECG)


@pytest.mark.parametrize(
    "variables", [{"ecg": ECG, "Fs": FS}, {"s": {"t": TIME, "II": ECG, "resp": OTHER}}]
)
def test_matlab_variables_tell_the_rate(variables, tmp_path):
    savemat(tmp_path / "a.mat", variables)
    found, _ = read(tmp_path / "a.mat")
    assert found.fs == FS
    np.testing.assert_allclose(found.signal, ECG)


def huge_npy(path):
    with path.open("wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
        )


def huge_edf(path):
    data = write_edf(path).read_bytes()
    path.write_bytes(data[:236] + b"99999999" + data[244:])


def huge_h5(path):
    with h5py.File(path, "w") as root:
        root.create_dataset("d/raw/channel_1", (10**12, 1), "u2", chunks=(100, 1))
        root["d"].attrs["sampling rate"] = 1000


REFUSED = {
    "no such file": ("a.csv", lambda path: None),
    "empty": ("a.csv", ""),
    "no column of numbers": ("a.txt", "Dear reader,\nthis is a letter.\n"),
    "Line 362 has 'oops'": ("a.csv", PLAIN.replace("\n1.000000,", "\n1.000000,oops,", 1)),
    "50 Hz, but must lie between 100": (
        "a.csv",
        table(["t,ecg"], "{},{}", np.arange(len(ECG)) / 50, ECG),
    ),
    "run backwards after sample 2,160": ("a.csv", PLAIN + PLAIN.partition("\n")[2]),
    "leave gaps": ("a.csv", PLAIN + "9000000,0.1\n"),
    "ABP, EEG.\nThe signal EEG looks like an ECG despite its name. Choose one with --lead": (
        "a.csv",
        table(["t,ABP,EEG"], "{},{},{}", TIME, OTHER, ECG),
    ),
    "no column of plain numbers": ("a.csv", table(["t,ecg"], "{},{}x", TIME, abs(ECG))),
    "not Excel data": ("a.xlsx", b"PK\3\4..."),
    "needs its header, a.hea": ("a.dat", UV.astype("<i2").tobytes()),
    "pickled objects": ("a.npy", lambda path: np.save(path, np.array([{}]))),
    "has the shape": ("a.npy", lambda path: np.save(path, np.zeros((3, 4, 5)))),
    "a.dat is missing": ("a.hea", "a 1 360 1000\na.dat 16\n"),
    "claims 99,000,000,000 samples": ("a.hea", "a 1 360 99000000000\na.dat 16\n"),
    "claims 1,000,000,000,000 samples, but": ("a.npy", huge_npy),
    "claims 1,000,000,000,000 samples": ("a.h5", huge_h5),
    "claims 35,999,999,640 samples": ("a.edf", huge_edf),
    "records last 0 s": (
        "a.edf",
        lambda path: path.write_bytes(
            (d := write_edf(path).read_bytes())[:244] + b"0       " + d[252:]
        ),
    ),
    "not in EDF or BDF format": ("a.edf", "0       and then no more"),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_the_file_and_the_cause(cause, tmp_path):
    path, content = tmp_path / REFUSED[cause][0], REFUSED[cause][1]
    content(path) if callable(content) else path.write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    with pytest.raises(ecgpipe.EcgpipeError, match=cause) as refusal:
        ecgpipe.read(path)
    assert str(refusal.value).startswith(str(path))


SEEDED = settings(
    max_examples=150,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)


@SEEDED
@given(
    fs=st.sampled_from([100, 128, 130, 250, 511.5, 1000, 4000]),
    delimiter=st.sampled_from([";", "\t", " ", ",", ", "]),
    decimal=st.sampled_from(".,"),
    quote=st.sampled_from(["", '"']),
    head=st.sampled_from([[], ["time", "ecg"], ["Zeit [s]", "EKG [mV]"]]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
)
@pytest.mark.slow
def test_any_spelling_of_a_table_gives_the_same_signal(
    fs, delimiter, decimal, quote, head, end, tmp_path
):
    decimal = "." if "," in delimiter and not quote else decimal
    rows = [(f"{k / fs:.7f}", f"{value:.3f}") for k, value in enumerate(ECG[:400])]
    rows = [head] * bool(head) + [[cell.replace(".", decimal) for cell in row] for row in rows]
    text = end.join(delimiter.join(quote + cell + quote for cell in row) for row in rows)
    (path := tmp_path / "a.txt").write_text(text, newline="")
    found, _ = read(path, units="mV")
    assert found.fs == pytest.approx(fs, rel=1e-5)
    np.testing.assert_allclose(found.signal, ECG[:400])


@SEEDED
@given(
    kind=st.sampled_from(
        ["plain", "Apple", "Polar", "rows", "clock over midnight", "edf", "hea", "opensignals"]
    ),
    edits=st.lists(
        st.tuples(
            st.integers(0, 700),
            st.integers(0, 9),
            st.binary(max_size=4) | st.sampled_from([b"\n", b",", b'"', b"9e99", b"-", b"0"]),
        ),
        max_size=5,
    ),
)
@pytest.mark.slow
def test_a_damaged_file_is_read_or_refused_and_never_crashes(kind, edits, tmp_path):
    path = tmp_path / f"a.{kind if kind in ('edf', 'hea') else 'txt'}"
    if kind == "opensignals":
        head = [
            "# OpenSignals Text File Format",
            f"# {json.dumps({'d': opensignals('bitalino', [4, 1, 10])})}",
            "# EndOfHeader",
        ]
        path.write_text(table(head, "1\t0\t{}\t", counts(10)[:300]))
    elif kind in TIMED:
        path.write_text(TIMED[kind][:4000])
    else:
        write_edf(path) if kind == "edf" else write_wfdb(tmp_path)
    data = bytearray(path.read_bytes())
    for at, length, new in edits:
        data[at : at + length] = new
    path.write_bytes(data)
    try:
        found, _ = read(path)
    except ecgpipe.EcgpipeError as error:
        assert str(error).startswith(str(path))
    else:
        assert 100 <= found.fs <= 10_000 and len(found.signal) and not np.isinf(found.signal).any()


@pytest.mark.parametrize("column", [0, 1])
@pytest.mark.parametrize("row", range(4))
def test_a_word_in_the_first_rows_is_named_and_the_headings_still_count(row, column, tmp_path):
    rows = [[f"{time_s:.6f}", str(value)] for time_s, value in zip(TIME, UV, strict=True)]
    rows[row][column] = "error"
    (path := tmp_path / "a.csv").write_text("\n".join(["time,II (uV)", *map(",".join, rows)]))
    recording, warned = read(path)
    assert f"Line {row + 2} has text" in warned
    assert (recording.lead, recording.fs) == ("II", FS)
    np.testing.assert_allclose(recording.signal, ECG[row + 1 :])


@pytest.mark.parametrize("error", ["#VALUE!", "#DIV/0!", "#WERT!", "#¡REF!", "#NAME?", "#N/A"])
def test_a_failed_formula_is_a_gap_and_not_a_comment(error, tmp_path):
    cells = [error if k in (0, 900) else value for k, value in enumerate(ECG)]
    (path := tmp_path / "a.csv").write_text(table(["II (mV)"], "{}", cells))
    signal = read(path, fs=FS)[0].signal
    assert (len(signal), np.flatnonzero(np.isnan(signal)).tolist()) == (len(ECG), [0, 900])


@pytest.mark.parametrize("rate", ["1 000", "1\u202f000", "1,000", "1'000"])
def test_a_rate_may_group_its_thousands(rate, tmp_path):
    text = table([f"Sample rate: {rate} Hz", "ECG (mV)"], "{}", ECG)
    (path := tmp_path / "a.csv").write_text(text, encoding="utf-8")
    assert read(path)[0].fs == 1000


def test_the_quick_layout_of_plain_numbers_is_that_of_trying_every_delimiter(monkeypatch):
    rng, cells = np.random.default_rng(0), ["998", "1.002", "0.5", "-12", "07", "1.5e-03", "12.345"]
    tables = [
        [mark.join(row) for row in rng.choice(rng.choice(cells, 2), (12, width))]
        for mark in ",;\t"
        for width in (1, 2, 3)
        for _ in range(25)
    ]
    assert sum(bool(layout._plain_layout(lines)) for lines in tables) > len(tables) / 2
    quick = [layout.layout_of(lines) for lines in tables]
    monkeypatch.setattr(layout, "_plain_layout", lambda _: [])
    assert quick == [layout.layout_of(lines) for lines in tables]


@pytest.mark.parametrize(
    ("head", "row", "axis"),
    [
        ("time (s),II (mV)", "{0:.4f},{1}", TIME),
        ("II (mV),time (s)", "{1},{0:.4f}", TIME),
        ("timestamp (ms);II (mV)", "{0:.1f};{1}", 1.7e12 + 1000 * TIME),
        ("time,II (mV)", "{0:%Y-%m-%dT%H:%M:%S.%f},{1}", CLOCK),
        ("# 360 Hz\nsequence,II (mV)", "{0},{1}", np.arange(len(ECG))),
    ],
)
def test_a_table_that_is_cut_anywhere_in_its_last_row_keeps_its_rate(tmp_path, head, row, axis):
    *rows, last, _ = table([head], row, axis, ECG).split("\n")
    for length in range(1, len(last)):
        (path := tmp_path / "cut.csv").write_text("\n".join([*rows, last[:length]]))
        recording, notes = read(path)
        # A time that has lost only its last digits still lies within one sampling period.
        assert recording.fs == pytest.approx(FS, rel=1 / len(ECG)), last[:length]
        assert len(ECG) - len(recording.signal) in (0, 1)
        np.testing.assert_array_equal(recording.signal[: len(ECG) - 1], ECG[:-1])
        assert len(recording.signal) == len(ECG) or "left out" in notes


def test_a_table_of_three_rising_samples_is_called_too_short(tmp_path):
    (path := tmp_path / "short.csv").write_text("time (s),II (mV)\n0,0.5\n0.003,0.7\n0.006,0.9\n")
    with pytest.raises(ecgpipe.EcgpipeError, match="only 3 rows"):
        ecgpipe.read(path)
