import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.multiclass import OneVsRestClassifier
from sklearn.naive_bayes import GaussianNB

from ecgpipe.stages.classifier.least_cost import LeastCost
from ecgpipe.stages.classifier.linear_svm import linear_svm
from ecgpipe.stages.classifier.one_against_all import OneAgainstAll

Y = np.repeat(["N", "O"], 4000)
X = np.random.default_rng(0).normal(np.where(Y == "N", -1, 1))[:, None]


@pytest.mark.parametrize("base", [GaussianNB(), linear_svm()])
@pytest.mark.parametrize("cost", [1, 5])
def test_the_boundary_lies_where_bayes_puts_it(base, cost):
    grid = np.linspace(-3, 3, 601)
    predicted = LeastCost(base, {"O": {"N": cost}}).fit(X, Y).predict(grid[:, None])
    assert grid[predicted == "O"].min() == pytest.approx(-np.log(cost) / 2, abs=0.08)


@pytest.mark.parametrize(("cost", "label"), [(4, "N"), (7, "O")])
def test_a_classifier_that_gives_only_labels_is_overruled_by_its_error_rate(cost, label):
    class Sign:  # 16 % of what it calls N is O, so the odds are 5.3
        def fit(self, X, y):
            pass

        def predict(self, X):
            return np.where(X[:, 0] < 0, "N", "O")

    assert LeastCost(Sign(), {"O": {"N": cost}}).fit(X, Y).predict(np.array([[-2.0]])) == label


def test_one_against_all_is_scikit_learns():
    y = np.repeat(["A", "N", "O"], 50)
    values = np.random.default_rng(0).normal(y[:, None] == ["A", "N"])
    ours = OneAgainstAll(LogisticRegression()).fit(values, y).predict_proba(values)
    theirs = OneVsRestClassifier(LogisticRegression()).fit(values, y).predict_proba(values)
    np.testing.assert_allclose(ours, theirs, atol=1e-9)
