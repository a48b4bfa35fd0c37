"""The accuracies that must hold on the real databases. They take half an hour: pytest benchmarks

A database that is absent is downloaded.
"""

import pytest

import ecgpipe


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)


def metrics(*overrides):
    return ecgpipe.run(overrides).metrics


@pytest.mark.parametrize(
    ("detector", "f1"),
    [
        ("fast", 99.8), ("robust", 99.8), ("hamilton", 99.6), ("pan_tompkins", 99.5),
        ("fusion", 99.5), ("phasor", 99), ("cwt", 99), ("s_transform", 99),
    ],
)  # fmt: skip
def test_detectors_on_mitdb(detector, f1):
    assert 100 * metrics("task=qrs", "data=mitdb", f"detector={detector}")["f1"] >= f1


def test_luz_is_within_a_point_of_the_paper():
    assert metrics("experiment=luz")["accuracy"] == pytest.approx(0.9835, abs=0.01)


def test_pathangay_reaches_97_percent():
    assert metrics("experiment=pathangay")["accuracy"] >= 0.97


def test_leutheuser_reaches_85_percent_and_falls_to_chance_when_shuffled():
    assert metrics("experiment=leutheuser")["accuracy"] >= 0.85
    # One fold: pooled ones score below chance, since each tests what its training fold lacks.
    control = ["split=database_holdout", "sampler=shuffle_labels", "classifier=knn"]
    shuffled = metrics("experiment=leutheuser", *control)["balanced_accuracy"]
    assert shuffled == pytest.approx(1 / 3, abs=0.03)


def test_smisek_reaches_80_percent():
    assert metrics("experiment=smisek")["challenge_f1"] >= 0.8


def test_af_is_found_in_new_patients():
    assert metrics("experiment=af_segments")["balanced_accuracy"] >= 0.97
