"""A saved model must agree with the fitted chain on every row that is not a tie."""

from dataclasses import replace

import numpy as np
import pytest

from ecgpipe import EcgpipeError
from ecgpipe.config.compose import compose
from ecgpipe.config.plan import Plan
from ecgpipe.dataset.feature_table import FeatureTable
from ecgpipe.models.chain import Chain
from ecgpipe.models.fold_features import FoldFeatures
from ecgpipe.models.saved.export import export_model
from ecgpipe.runtime.stopwatch import Stopwatch
from ecgpipe.stages.exported import simple


def export(features, labels, *overrides):
    plan = Plan.of(compose(["scaler=none", *overrides]))
    table = FeatureTable(["x", "y"], features, {})
    fold_features = FoldFeatures(plan, 0, Stopwatch())
    matrix = fold_features.fit_transform(table, labels, labels)
    chain = Chain(plan, 0, Stopwatch(), {}).fit(matrix, labels, None, table.names)
    return export_model(fold_features, chain, table, np.arange(len(labels)))


@pytest.mark.parametrize(
    "classifier", [["classifier=knn"], ["classifier=vote", "classifier.of=[knn]"]]
)
def test_equally_near_neighbours_are_ties(classifier):
    rng = np.random.default_rng(0)
    features = rng.integers(3, size=(300, 2)).astype(float)  # each point occurs with both labels
    content = export(features, rng.choice(["normal", "af"], 300), *classifier)
    assert content.description["fitted"][0]["group"] == "classifier"


def test_one_wrong_label_in_a_thousand_is_refused(monkeypatch):
    rng = np.random.default_rng(0)
    features, labels = rng.normal(size=(1000, 2)), rng.choice(["normal", "af"], 1000)
    assert export(features, labels, "classifier=knn").arrays
    right = simple.Neighbours.predict_proba

    def with_one_wrong(self, X):
        return right(replace(self, codes=np.append(self.codes[:-1], 1 - self.codes[-1])), X)

    monkeypatch.setattr(simple.Neighbours, "predict_proba", with_one_wrong)
    with pytest.raises(EcgpipeError, match="differently for 1 of 1,000 examples"):
        export(features, labels, "classifier=knn")
