from typing import ClassVar

import numpy as np
import pytest
from sklearn.base import BaseEstimator
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier

from ecgpipe.core.errors import ConfigError
from ecgpipe.evaluation.calibration import calibration
from ecgpipe.stages.classifier.boosting import Boosting
from ecgpipe.stages.classifier.ensembles import Calibrated, Stack, Vote
from ecgpipe.stages.classifier.subset import Subset
from ecgpipe.stages.classifier.weights import example_weights
from ecgpipe.stages.selector.by_name import ByName

NAMES = ["one.signal", "two.noise_mv", "two.noise"]


def problem(seed, rows=600):
    rng = np.random.default_rng(seed)
    codes = rng.integers(2, size=rows)
    values = rng.normal(size=(rows, 3)) + np.outer(codes, [1.5, 0, 0])
    return values, np.array(["a", "b"])[codes], (np.arange(rows) % 12).astype(str)


def test_a_vote_is_the_weighted_mean_of_its_members():
    X, y, _ = problem(0)
    members = [LogisticRegression(), GaussianNB()]
    ours = Vote(members, [3, 1]).fit(X, y).predict_proba(X)
    first, second = (one.fit(X, y).predict_proba(X) for one in members)
    assert ours == pytest.approx(0.75 * first + 0.25 * second)


def test_two_members_of_one_kind_get_different_seeds():
    X, y, _ = problem(0)
    first, second = Vote([Boosting(rounds=3), Boosting(rounds=3)]).fit(X, y).models_
    assert not np.allclose(first.predict_proba(X), second.predict_proba(X))


def test_a_stack_is_not_fooled_by_a_member_that_memorises():
    (X, y, patients), (new, truth, _) = problem(0), problem(1, 2000)
    members = [KNeighborsClassifier(1), LogisticRegression()]
    stack = Stack(members, random_state=0).fit(X, y, groups=patients)
    memory, best = (one.fit(X, y).score(new, truth) for one in members)
    assert stack.score(new, truth) > best - 0.015 > memory + 0.03


class Witness(BaseEstimator):
    """Its one feature is the patient."""

    strangers: ClassVar[list[bool]] = []

    def fit(self, X, y):
        self.seen_ = X[:, 0]

    def predict_proba(self, X):
        self.strangers.append(not np.isin(X[:, 0], self.seen_).any())
        return np.full((len(X), 2), 0.5)


def test_a_stack_learns_from_patients_that_its_members_did_not_see():
    _, y, patients = problem(0)
    Stack([Witness()], folds=4).fit(patients.astype(float)[:, None], y, groups=patients)
    assert Witness.strangers == [True] * 4


def test_calibration_mends_an_overconfident_classifier():
    (X, y, patients), (new, truth, _) = problem(0), problem(1, 4000)
    X, new = np.tile(X[:, :1], 4), np.tile(new[:, :1], 4)  # naive Bayes counts it four times
    plain, mended = (
        GaussianNB().fit(X, y),
        Calibrated(GaussianNB(), random_state=0).fit(X, y, groups=patients),
    )
    before, after = (calibration(truth, m.predict_proba(new), ["a", "b"]) for m in (plain, mended))
    assert after["calibration_error"] < 0.04 < 0.1 < before["calibration_error"]
    assert after["brier"] < before["brier"]


def test_importances_reach_the_right_column_through_a_subset_and_a_vote():
    X, y, _ = problem(0)
    members = [Subset(Boosting(rounds=20, feature_share=1), drop=["*_mv"]), DummyClassifier()]
    shares = Vote(members).fit(X, y, columns=NAMES).feature_importances_
    assert shares[0] > 0.8
    assert shares[1] == 0
    assert shares.sum() == pytest.approx(1)


def test_weights_even_out_classes_and_patients():
    labels, patients = np.array([*"aaaab"]), np.array([*"pqrsp"])
    for kind, ratio in ((None, 1), ("balanced", 4), ("root", 2), ("root_by_patient", 1)):
        weights = example_weights(kind, labels, patients)
        assert (weights[-1] / weights[0], weights.mean()) == pytest.approx((ratio, 1))


def test_features_are_kept_and_dropped_by_pattern():
    X, y, _ = problem(0)
    assert ByName(["two.*"], ["*_mv"]).fit(X, y, NAMES).transform(X).tolist() == X[:, 2:].tolist()


@pytest.mark.parametrize(
    ("message", "make"),
    [
        ("1 weights for 2", lambda: Vote([GaussianNB(), GaussianNB()], [1])),
        ("at least one classifier", lambda: Stack([])),
        ("No feature matches 'three", lambda: ByName(["three.*"]).fit(None, None, NAMES)),
        ("leave no feature", lambda: ByName(drop=["*"]).fit(None, None, NAMES)),
    ],
)
def test_an_impossible_choice_is_named(message, make):
    with pytest.raises(ConfigError, match=message):
        make()
