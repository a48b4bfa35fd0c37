import numpy as np
import pandas as pd
import pytest

from ecgpipe.core.errors import DataError
from ecgpipe.stages.split.leave_one_out import LeaveOneOut
from ecgpipe.stages.split.leave_one_patient_out import LeaveOnePatientOut
from ecgpipe.stages.split.patient_kfold import PatientKFold
from ecgpipe.stages.split.stratified_kfold import StratifiedKFold

PATIENTS = np.repeat(np.arange(20), 6)
LABELS = np.where(PATIENTS < 5, "af", "normal")
EXAMPLES = pd.DataFrame({"patient": PATIENTS.astype(str), "label": LABELS})


@pytest.mark.parametrize(
    ("split", "count"),
    [(PatientKFold(), 5), (StratifiedKFold(), 4), (LeaveOneOut(), 120), (LeaveOnePatientOut(), 20)],
)
def test_each_example_is_tested_once_by_a_model_of_all_other_folds(split, count):
    folds = list(split(EXAMPLES, 0))
    assert len(folds) == count
    assert sorted(np.concatenate([fold.test for fold in folds])) == list(range(120))
    assert all(sorted([*fold.train, *fold.test]) == list(range(120)) for fold in folds)


@pytest.mark.parametrize("split", [PatientKFold(repeats=3, balance=True), LeaveOnePatientOut()])
def test_patients_are_kept_apart(split):
    assert not any({*PATIENTS[f.train]} & {*PATIENTS[f.test]} for f in split(EXAMPLES, 0))


def test_a_rare_class_is_spread_over_the_patient_folds():
    assert all((LABELS[f.test] == "af").sum() == 6 for f in PatientKFold(repeats=5)(EXAMPLES, 0))


def test_each_balanced_repeat_draws_anew_and_stratifies():
    folds = list(StratifiedKFold(repeats=3, per_class=28)(EXAMPLES, 0))
    assert all(sorted(LABELS[fold.test]) == ["af"] * 7 + ["normal"] * 7 for fold in folds)
    assert len({frozenset([*fold.train, *fold.test]) for fold in folds}) == 3


def test_more_examples_than_a_class_has_are_refused():
    with pytest.raises(DataError, match="'af' has only 30"):
        list(StratifiedKFold(per_class=31)(EXAMPLES, 0))
