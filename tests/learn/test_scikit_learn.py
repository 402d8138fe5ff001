import pytest
from sklearn import ensemble
from sklearn.datasets import load_wine, make_friedman2
from sklearn.decomposition import PCA
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from ecgcore import ANFISClassifier, ANFISRegressor


@parametrize_with_checks(
    [kind(rules=rules) for kind in (ANFISRegressor, ANFISClassifier) for rules in ("auto", "short")]
)
def test_the_estimator_contract(estimator, check, monkeypatch):
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")  # or the array API check skips itself
    check(estimator)


def test_a_grid_search_over_a_pipeline():
    pipeline = make_pipeline(StandardScaler(), PCA(4), ANFISClassifier())
    search = GridSearchCV(pipeline, {"anfisclassifier__n_clusters": [1, 2]}, cv=3)
    assert search.fit(*load_wine(return_X_y=True)).best_score_ > 0.9


@pytest.mark.parametrize(
    "model",
    [
        ensemble.BaggingClassifier(ANFISClassifier(), 3, random_state=0),
        ensemble.VotingClassifier(
            [(mf, ANFISClassifier(mf=mf)) for mf in ("gauss", "gbell")], voting="soft"
        ),
    ],
)
def test_ensembles_of_classifiers(model):
    x, y = load_wine(return_X_y=True)
    assert model.fit(x[::2], y[::2]).score(x[1::2], y[1::2]) > 0.92


def test_an_ensemble_of_regressors():
    x, y = make_friedman2(400, random_state=0)
    model = ensemble.BaggingRegressor(ANFISRegressor(epochs=10), 3, random_state=0)
    assert model.fit(x[:300], y[:300]).score(x[300:], y[300:]) > 0.97
