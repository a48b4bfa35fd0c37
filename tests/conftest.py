"""Shared fixtures. Every test runs in its own folder, and sees only the databases it asks for."""

import csv
import gc
import os
import subprocess
import sys
import time
from copy import deepcopy
from functools import lru_cache
from itertools import count
from pathlib import Path

import numpy as np
import platformdirs
import pytest
import wfdb
from matplotlib.figure import Figure
from scipy.io import savemat

import ecgpipe
from ecgpipe.cli.main import main
from ecgpipe.config import registry
from ecgpipe.stages.data.simulated import Simulated
from ecgpipe.tracking.store import MLFLOW_DEFAULTS

os.environ.update(MLFLOW_DEFAULTS)  # before any test imports MLflow
os.environ["LOKY_MAX_CPU_COUNT"] = "1"  # tests share the cores; those of workers ask for them
gc.set_threshold(50_000)  # a collection walks every object of torch and MLflow

DATABASES = Path(os.environ.get("ECGPIPE_DATA") or platformdirs.user_cache_dir("ecgpipe")).resolve()
SMALL = ["data.simulated.patients=12", "data.simulated.duration_s=120", "task.length_s=15"]
simulate = lru_cache(200)(Simulated.load)


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    """The URI of an MLflow store that all tests share, because creating one takes seconds."""
    return f"sqlite:///{tmp_path_factory.mktemp('store')}/mlflow.db"


@pytest.fixture(autouse=True)
def isolated(tmp_path, store, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", store)
    monkeypatch.setenv("ECGPIPE_DATA", str(tmp_path / "databases"))
    monkeypatch.setattr("ecgpipe.config.plugins._loaded_sources", {})
    monkeypatch.setattr("ecgpipe.runtime.workers.WORTH_WORKERS_S", 0)
    before = dict(registry.registered)
    yield
    registry.registered.clear()
    registry.registered.update(before)


@pytest.fixture(autouse=True)
def repeatable(monkeypatch):
    """Give unseeded generators the seeds 0, 1, 2 and so on, so that every test is repeatable."""
    seeds, generator = count(), np.random.default_rng
    monkeypatch.setattr(
        np.random, "default_rng", lambda seed=None: generator(next(seeds) if seed is None else seed)
    )
    np.random.seed(0)  # noqa: NPY002 - scikit-learn draws from it


@pytest.fixture(autouse=True)
def simulated_once(request, monkeypatch):
    """Cache simulated patients across runs to save time, except in the simulator's own tests."""
    if request.path.name != "test_simulated.py":
        monkeypatch.setattr(Simulated, "load", lambda *key: deepcopy(simulate(*key)))


@pytest.fixture(autouse=True)
def undrawn(request, monkeypatch):
    """Figures are laid out in every test, but turned into pixels only in those marked `drawn`."""
    if not request.node.get_closest_marker("drawn"):
        touch = lambda _, to, **__: isinstance(to, str | Path) and Path(to).touch()  # noqa: E731
        monkeypatch.setattr(Figure, "savefig", touch)


@pytest.fixture
def small():
    return list(SMALL)


@pytest.fixture
def run():
    """Run a small simulated study."""
    return lambda *overrides: ecgpipe.run([*SMALL, *overrides])


@pytest.fixture
def client(store):
    from mlflow import MlflowClient

    return lambda uri=store: MlflowClient(uri)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Call the command line in this process, and return its exit status, output and errors."""
    import logging
    import signal

    from ecgpipe.core import progress

    logger, handler = logging.getLogger("ecgpipe"), signal.getsignal(signal.SIGTERM)
    monkeypatch.setattr(logger, "handlers", [])
    monkeypatch.setattr(logger, "propagate", True)
    monkeypatch.setattr(sys, "argv", list(sys.argv))

    def call(*arguments):
        try:
            status = main(arguments)
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    yield call
    progress.display.set(None)
    signal.signal(signal.SIGTERM, handler)


@pytest.fixture
def wait_for():
    def wait(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.1)

    return wait


@pytest.fixture
def shell():
    """Call the command line in a new process, and require that it succeeds."""

    def call(*arguments, **options):
        command = [sys.executable, "-m", "ecgpipe", *arguments]
        done = subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
        assert done.returncode == 0, done.stderr
        return done

    return call


@pytest.fixture
def database(monkeypatch):
    """The folder of a real database. Without it the test is skipped, and nothing is downloaded."""

    def find(name):
        lists = ("RECORDS", "training/RECORDS", "ptbxl_database.csv")
        if not any((DATABASES / name / file).is_file() for file in lists):
            pytest.skip(f"{name} is not in {DATABASES}; fetch it with: ecgpipe data {name}")
        monkeypatch.setenv("ECGPIPE_DATA", str(DATABASES))
        return DATABASES / name

    return find


@pytest.fixture
def save_csv():
    """Write a simulated patient as a CSV file, and return the recording."""

    def save(name, record="sim000", duration_s=30, head="time,II (mV)"):
        recording = Simulated(duration_s=duration_s).load(record)
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        times = np.arange(len(recording.signal)) / recording.fs
        rows = np.column_stack([times, recording.signal])
        np.savetxt(name, rows, "%.5f", ",", header=head, comments="")
        return recording

    return save


@pytest.fixture
def csv_rows():
    """Read a CSV file as a list of dicts."""

    def read(path):
        with Path(path).open(newline="") as file:
            return list(csv.DictReader(file))

    return read


@pytest.fixture
def wfdb_folder(tmp_path):
    """Three simulated patients as WFDB records 100 to 102, with MLII as the second signal."""
    folder = tmp_path / "copy"
    folder.mkdir()
    for number in range(3):
        one, name = Simulated(duration_s=60).load(f"sim00{number}"), f"10{number}"
        signals = np.column_stack([np.zeros_like(one.signal), one.signal])
        scales = {"fmt": ["212"] * 2, "adc_gain": [200] * 2, "baseline": [0] * 2}
        wfdb.wrsamp(name, 360, ["mV"] * 2, ["V5", "MLII"], signals, write_dir=str(folder), **scales)
        notes = [(r.start, "+", f"({r.label}\0") for r in one.reference.rhythms]
        notes += [
            (s, k, "") for s, k in zip(one.reference.beats, one.reference.symbols, strict=True)
        ]
        samples, symbols, texts = map(list, zip(*sorted(notes), strict=True))
        wfdb.wrann(name, "atr", np.array(samples), symbols, aux_note=texts, write_dir=str(folder))
    (folder / "RECORDS").write_text("100\n101\n102\n")
    return folder


@pytest.fixture
def challenge_folder(tmp_path):
    """Two made-up records, laid out as the 2017 challenge's archive unpacks."""
    inner = tmp_path / "copy" / "training2017"
    inner.mkdir(parents=True)
    for name in ("A00001", "A00002"):
        savemat(inner / f"{name}.mat", {"val": np.int16([[5, -700, -32768, 9]])}, format="4")
        (inner / f"{name}.hea").write_text(
            f"{name} 1 300 4 01:02:03 4/05/2000 \n{name}.mat 16+24 1000/mV 16 0 5 0 0 ECG \n"
        )
    (inner / "RECORDS").write_text("A00001\nA00002\n")
    (inner / "REFERENCE-original.csv").write_text("A00001,N\nA00002,N\n")
    (inner / "REFERENCE.csv").write_text("A00001,N\nA00002,O\n")
    (inner.parent / "REFERENCE-v3.csv").write_text("A00001,A\nA00002,~\n")
    return inner.parent


@pytest.fixture
def write_mat_record():
    """Write a WFDB record at 250 Hz whose signal file has the suffix of a MATLAB file."""

    def write(folder, name, leads, duration_s, notes=()):
        folder.mkdir(parents=True, exist_ok=True)
        samples = np.arange(250 * duration_s * len(leads)) % 100
        (folder / f"{name}.mat").write_bytes(bytes(24) + samples.astype("<i2").tobytes())
        lines = [f"{name} {len(leads)} 250 {250 * duration_s}"]
        lines += [f"{name}.mat 16+24 1000/mV 16 0 0 0 0 {lead}" for lead in leads]
        (folder / f"{name}.hea").write_text("\n".join([*lines, *(f"#{n}" for n in notes), ""]))

    return write


@pytest.fixture
def ptbxl_folder(tmp_path, write_mat_record):
    """Four made-up records of three patients, laid out as PTB-XL is."""
    folder = tmp_path / "copy"
    entries = [(70, "'SR': 0.0", 1), (70, "'AFIB': 0.0", 1), (81, "'IMI': 50.0, 'SR': 0.0", 9)]
    rows = ["ecg_id,patient_id,scp_codes,strat_fold,filename_lr,filename_hr"]
    for number, (patient, codes, fold) in enumerate([*entries, (92, "'SARRH': 0.0", 10)], 1):
        write_mat_record(folder / "records500", name := f"{number:05}_hr", ["I", "II"], 10)
        rows.append(f'{number},{patient}.0,"{{{codes}}}",{fold},records100/x,records500/{name}')
    (folder / "ptbxl_database.csv").write_text("\n".join([*rows, ""]))
    (folder / "scp_statements.csv").write_text(",diagnostic_class\nIMI,MI\nSR,\nAFIB,\n")
    return folder
