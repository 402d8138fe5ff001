"""Prints the accuracy table of docs/anfis.md: `python -m bench.table_scores FOLDER`."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import KFold, StratifiedKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from ecgcore import ANFISClassifier, ANFISRegressor

TARGETS = {
    "abalone": "rings",
    "adult": "income",
    "airfoil": "db",
    "concrete": "strength",
    "mpg": "mpg",
    "protein": "rmsd",
    "satellite": "soil",
    "vehicle": "kind",
}
WITH_CLASSES = ("adult", "satellite", "vehicle")


def linear(model):
    numbers = make_pipeline(SimpleImputer(strategy="median"), StandardScaler())
    columns = make_column_transformer(
        (numbers, make_column_selector(dtype_include="number")),
        remainder=OneHotEncoder(handle_unknown="ignore"),
    )
    return make_pipeline(columns, model)


# For numbers, and for classes.
MODELS = {
    "Ridge or logistic regression": (linear(Ridge()), linear(LogisticRegression(max_iter=2000))),
    "HistGradientBoosting": (
        HistGradientBoostingRegressor(random_state=0),
        HistGradientBoostingClassifier(random_state=0),
    ),
    "ecgcore, defaults": (ANFISRegressor(), ANFISClassifier()),
    'ecgcore, `rules="short"`': (ANFISRegressor(rules="short"), ANFISClassifier(rules="short")),
}


def score(folder, name, models):
    x = pd.read_csv(folder / f"{name}.csv.gz")
    y, classes = x.pop(TARGETS[name]), name in WITH_CLASSES
    # Boosting takes text only as categories.
    x = x.astype(dict.fromkeys(x.select_dtypes(exclude="number"), "category"))
    folds = (StratifiedKFold if classes else KFold)(3, shuffle=True, random_state=0)
    return cross_val_score(models[classes], x, y, cv=folds).mean()


if __name__ == "__main__":
    print("| |", " | ".join(TARGETS), "| Mean |\n|---|" + "--:|" * (len(TARGETS) + 1))
    for label, models in MODELS.items():
        scores = [score(Path(sys.argv[1]), name, models) for name in TARGETS]
        cells = [f"{value:.3f}".removeprefix("0") for value in (*scores, np.mean(scores))]
        print("|", " | ".join([label, *cells]), "|", flush=True)
