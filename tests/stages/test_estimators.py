"""Samplers, selectors, class weights, searches and scikit-learn's classes from YAML."""

import json
from pathlib import Path

import numpy as np
import pytest
from sklearn.decomposition import PCA
from sklearn.feature_selection import chi2

import ecgpipe
from ecgpipe import build_stage
from ecgpipe.config.compose import compose
from ecgpipe.config.plan import Plan
from ecgpipe.config.stage import Stage
from ecgpipe.core.fitting import fit_with
from ecgpipe.models.saved import plugin_estimators


def imbalanced():
    rng = np.random.default_rng(0)
    labels = np.repeat(["N", "V", "S", "F"], [40, 10, 2, 1])
    return rng.normal(size=(53, 3)) * [1, 100, 0.01], labels


def test_oversampling_repeats_rows_and_says_which():
    X, y = imbalanced()
    sampler = build_stage("sampler", "oversample", ratio=0.5)
    new_X, new_y = sampler.fit_resample(X, y)
    assert np.unique(new_y, return_counts=True)[1].tolist() == [20, 40, 20, 20]
    assert np.array_equal(new_X, X[sampler.sample_indices_])


def test_smote_interpolates_even_in_a_class_of_two():
    X, y = imbalanced()
    new_X, new_y = build_stage("sampler", "smote").fit_resample(X, y)
    assert np.unique(new_y, return_counts=True)[1].tolist() == [1, 40, 40, 40]
    first, second = X[y == "S"]
    steps = (new_X[53:][new_y[53:] == "S"] - first) / (second - first)
    np.testing.assert_allclose(steps, steps[:, [0, 0, 0]], atol=1e-9)  # they lie on the line
    assert ((steps > 0) & (steps < 1)).all()


def test_pca_is_scikit_learns_and_k_best_finds_the_informative_column():
    X, y = imbalanced()
    selector = build_stage("selector", "pca", n_components=2).fit(X, y)
    np.testing.assert_allclose(selector.transform(X), PCA(2).fit_transform(X), atol=1e-8)
    assert build_stage("selector", "pca", n_components=9).fit(X, y).transform(X).shape == (53, 3)
    X[:, 0], X[:, 2] = 7, X[:, 2] + (y == "N")
    best = build_stage("selector", "k_best", k=1).fit(X, y, ["constant", "noise", "useful"])
    assert best.get_feature_names_out() == ["useful"]


@pytest.mark.parametrize(
    "name", ["svm", "linear_svm", "logistic_regression", "random_forest", "boosting"]
)
def test_a_class_weight_shifts_the_answers_and_may_name_an_absent_class(name):
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(200, 2)), np.repeat(["normal", "af", "other"], [90, 40, 70])
    quick = {"random_forest": {"trees": 10, "min_leaf": 20}, "boosting": {"rounds": 10}}
    shares = []
    for weights in (None, {"af": 20, "absent": 2}):
        model = build_stage("classifier", name, class_weight=weights, **quick.get(name, {}))
        shares.append(np.mean(fit_with(model, X, y).predict(X) == "af"))
    assert shares[0] < 0.7 < shares[1]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["classifier.class_weight={fa:3}"], "names the class 'fa'"),
        (["search=grid", "search.space={selector.k:[1]}"], "the run has no selector"),
        (["search=grid", "search.space={task.length_s:[10]}"], "use a sweep"),
        (["search=grid", "selector=k_best", "search.space={selector:{k:[0]}}"], "selector.k=0 is"),
    ],
)
def test_an_impossible_weight_or_search_is_refused(overrides, message):
    with pytest.raises(ecgpipe.EcgpipeError, match=message):
        Plan.of(compose(overrides))


@pytest.mark.slow
def test_a_search_sets_the_selector_around_a_nested_scikit_learn_class(small):
    Path("mine/classifier").mkdir(parents=True)
    Path("mine/classifier/bagged.yaml").write_text(
        "_target_: sklearn.ensemble.BaggingClassifier\nn_estimators: 2\n"
        "estimator: {_target_: sklearn.naive_bayes.GaussianNB}\n"
    )
    search = ["search=grid", "search.folds=2", "search.space={selector.k:[2,3],n_estimators:[3]}"]
    stages = ["filter=none", "selector=k_best", "classifier=bagged", "split=holdout"]
    result = ecgpipe.run([*small, *stages, *search, "save_model=true"], config_dir="mine")
    [fold] = json.loads((result.folder / "folds.json").read_text())
    assert len(fold["selector"]["features"]) == fold["search"]["selector.k"] < 4
    requirements = (result.folder / "model" / "requirements.txt").read_text().splitlines()
    assert {"ecgpipe", "lightgbm", "pywavelets"} <= {line.split("==")[0] for line in requirements}


def test_a_library_selector_with_its_score_function_can_be_saved():
    config = {"_target_": "sklearn.feature_selection.SelectKBest", "k": 1}
    config["score_func"] = {"_target_": "sklearn.feature_selection.chi2"}
    X, y = imbalanced()
    selector = Stage.of("selector", "own", config).build().fit(abs(X), y)
    loaded = plugin_estimators.loads(plugin_estimators.dumps(selector), {})
    assert loaded.score_func is chi2 and np.array_equal(loaded.transform(X), selector.transform(X))
