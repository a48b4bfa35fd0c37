import numpy as np
import pandas as pd
import pytest

from ecgpipe import EcgpipeError
from ecgpipe.stages.sampler.undersample import Undersample
from ecgpipe.stages.split.ds1_ds2 import ds1_ds2
from ecgpipe.stages.split.holdout import CrossDatabase, DatabaseHoldout, Holdout
from ecgpipe.stages.split.luz import ClassShares, RecordPartition
from ecgpipe.stages.split.stratified_kfold import StratifiedKFold


def table(records):
    rows = [(name, name, label) for name, labels in records.items() for label in labels]
    return pd.DataFrame(rows, columns=["record", "patient", "label"])


JOINED = table(
    {
        f"{db}/{k}": "N" * 50 + "V" * 9 + "S" * 4
        for db, n in (("a", 10), ("b", 20))
        for k in range(n)
    }
)


def test_d1_deals_records_greedily_in_the_order_of_classes():
    examples = table({"a": "fffN", "b": "ffNNNNN", "c": "fNN", "d": "NNNN", "e": "NNN", "g": "f"})
    folds = RecordPartition(["f", "R", "N"])(examples, 0)
    assert ["".join(examples["record"][f.test].unique()) for f in folds] == ["ad", "b", "ceg"]


@pytest.mark.parametrize("per_record", [False, True])
def test_d2_and_d3_train_on_the_same_number_of_each_class(per_record):
    split = ClassShares({"N": 0.13, "V": 0.4}, per_record, repeats=2)
    first, second = (JOINED.iloc[fold.train] for fold in split(JOINED, 0))
    assert first["label"].value_counts().to_dict() == {"N": 195, "V": 108, "S": 60}
    assert not first.index.equals(second.index)
    normals = first[first["label"] == "N"]["record"].value_counts()
    assert ({*normals} == {6, 7}) == per_record


def test_holdouts_keep_their_share_of_patients_or_examples():
    (by_database,), (by_example,) = DatabaseHoldout()(JOINED, 0), Holdout(0.1, False)(JOINED, 0)
    tested = JOINED["record"][by_database.test].drop_duplicates()
    assert tested.str[0].value_counts().to_dict() == {"a": 3, "b": 6}
    assert not JOINED["record"][by_database.train].isin(tested).any()
    assert len(by_example.test) == 189


def test_leutheusers_folds_are_a_1_2_2_subsample_without_the_held_out_patients():
    folds = list(StratifiedKFold(folds=10, weights={"N": 0.5}, set_aside=0.3)(JOINED, 7))
    used = JOINED.iloc[np.concatenate([fold.test for fold in folds])]
    assert used["label"].value_counts().to_dict() == {"N": 42, "V": 84, "S": 84}
    (holdout,) = DatabaseHoldout()(JOINED, 7)
    assert {*used["patient"]} == {*JOINED["patient"][holdout.train]}


def test_ds1_ds2_leaves_out_paced_records_and_trains_on_other_databases():
    examples = table(dict.fromkeys(["mitdb/100", "mitdb/101", "mitdb/102", "ludb/100"], "N"))
    (fold,) = ds1_ds2(examples, 0)
    assert (fold.train.tolist(), fold.test.tolist()) == ([1, 3], [0])
    with pytest.raises(EcgpipeError, match="DS2"):
        list(ds1_ds2(JOINED, 0))


def test_undersampling_cuts_only_large_classes_to_most():
    labels = JOINED["label"].to_numpy(str)
    kept = Undersample(most=200).fit_resample(np.zeros((len(labels), 1)), labels)[1]
    assert pd.Series(kept).value_counts().to_dict() == {"N": 200, "V": 200, "S": 120}


def test_across_databases_each_is_tested_by_a_model_of_the_other():
    database = JOINED["record"].str.partition("/")[0]
    first, second = sorted({*database})
    sides = [({*database[f.train]}, {*database[f.test]}) for f in CrossDatabase()(JOINED, 0)]
    assert sides == [({second}, {first}), ({first}, {second})]
    (fold,) = CrossDatabase(second)(JOINED, 0)
    assert fold.test.tolist() == np.flatnonzero(database == second).tolist()
    with pytest.raises(EcgpipeError, match=f"No example is from '{second}x'"):
        list(CrossDatabase(second + "x")(JOINED, 0))
    with pytest.raises(EcgpipeError, match="two databases"):
        list(CrossDatabase()(JOINED[database == first], 0))
