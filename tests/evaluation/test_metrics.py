import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn import metrics

from ecgpipe.evaluation.metrics import ScoringRules, class_metric, score, score_repeats
from ecgpipe.tracking.objective import default_metric


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(derandomize=True, deadline=None, database=None, max_examples=40)
@given(st.lists(st.tuples(st.sampled_from("abc"), st.sampled_from("abc")), min_size=1))
@pytest.mark.slow
def test_scores_equal_scikit_learns_whichever_classes_are_absent(pairs):
    truth, predicted = np.array(pairs).T
    scores = score(truth, predicted)
    assert scores["accuracy"] == pytest.approx(metrics.accuracy_score(truth, predicted))
    balanced = metrics.balanced_accuracy_score(truth, predicted)
    assert scores["balanced_accuracy"] == pytest.approx(balanced)
    assert scores["f1_macro"] == pytest.approx(metrics.f1_score(truth, predicted, average="macro"))
    tested = np.unique(truth)
    expected = metrics.precision_recall_fscore_support(truth, predicted, labels=tested)
    for name, values in zip(("ppv", "sensitivity", "f1"), expected, strict=False):
        assert [scores[f"{name}/{label}"] for label in tested] == pytest.approx(values)
    assert {key for key in scores if "sens" in key} == {f"sensitivity/{c}" for c in tested}


def test_folds_are_pooled_within_a_repeat_and_repeats_give_the_spread():
    columns = {"truth": "aabb" * 2, "predicted": "aabb" + "abbb", "fold": "0011" * 2}
    table = pd.DataFrame({k: list(v) for k, v in columns.items()} | {"repeat": [0] * 4 + [1] * 4})
    scores = score_repeats(table)
    assert scores["sensitivity/a"] == 0.75
    assert scores["std/sensitivity/a"] == pytest.approx(np.std([1, 0.5], ddof=1))
    assert scores["ppv/b"] == pytest.approx((1 + 2 / 3) / 2)


def test_signs_that_mlflow_refuses_are_spelled_out():
    assert [class_metric("f1", sign) for sign in "~/"] == ["f1/tilde", "f1/solidus"]


def test_f1_nsv_ignores_the_scores_of_f_and_q():
    truth, predicted = np.array(list("NNNSSVVFQ")), np.array(list("NNSSNVVQF"))
    scores = score(truth, predicted, ScoringRules("N", {}, nsv=True))
    assert scores["f1_nsv"] == pytest.approx((2 / 3 + 1 / 2 + 1) / 3)
    assert default_metric(scores) == "f1_nsv"
