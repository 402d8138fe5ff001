"""The ANFIS classifier."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import minimize_scalar
from sklearn.base import ClassifierMixin
from sklearn.utils.class_weight import compute_class_weight
from sklearn.utils.multiclass import check_classification_targets

from ecgcore import _core
from ecgcore._errors import InputError
from ecgcore._threads import thread_count
from ecgcore._types import Floats, Ints
from ecgcore.fuzzy import FuzzySystem
from ecgcore.fuzzy.explanation import softmax
from ecgcore.learn import clusters, table
from ecgcore.learn.base import ANFIS, has_checking_data
from ecgcore.learn.network import Network, Units
from ecgcore.learn.settings import checked_count
from ecgcore.learn.subtractive import subtractive_clustering
from ecgcore.learn.table import Table
from ecgcore.learn.training import Options

_MOST_SUBTRACTIVE_CLUSTERS = 16  # per class; in a wide table every row would be a centre
_SCORE_SPAN = 10.0


class ANFISClassifier(ClassifierMixin, ANFIS):  # type: ignore[misc]
    """A Sugeno fuzzy classifier: one output per class, whose softmax gives the probabilities.

    Each class gets a few rules of Gaussian sets from k-means, and mini-batch Adam lowers the
    cross-entropy; or short rules add up to the log odds. X may hold text, categories, booleans and
    missing values. An epoch costs rows x rules x classes x inputs.

    Parameters
    ----------
    rules : {"auto", "short", "kmeans", "fcm", "subtractive", "grid"} or FuzzySystem
        Clusters are found within each class. "auto" chooses as in `ANFISRegressor`; with other
        settings it is k-means, or a grid if `n_mfs` is given. A system has one output per class.
    n_clusters : int or dict, optional
        Rules per class, or for each class by its label. By default 1 to 4, by the class's size.
        For "subtractive" it is a limit, by default 16.
    method : {"auto", "adam", "backprop", "hybrid", "evolution"}
        "auto" is Adam. The last two fit class indicators by least squares, and then scale the
        scores to make the probabilities fit.
    class_weight : dict or "balanced", optional
        Multiplies the weight of each row, checking rows too, by its class's.
    n_mfs, radius, mf, order, epochs, learning_rate, batch_size, ridge, weight_decay, scale
        As in `ANFISRegressor`.
    max_rules, max_conditions, width_decay, validation_fraction, patience, random_state, verbose
        As in `ANFISRegressor`.

    Attributes
    ----------
    classes_ : ndarray of shape (classes,)
    system_, initial_system_ : FuzzySystem
        After and before training, on raw inputs; the class names are the labels as text.
    training_errors_, validation_errors_, best_epoch_, n_iter_
        As in `ANFISRegressor`; for Adam and back-propagation the errors are mean cross-entropies.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> X, y = load_iris(return_X_y=True)
    >>> model = ANFISClassifier().fit(X, y)
    >>> model.predict(X[[0, 60, 120]]).tolist()
    [0, 1, 2]
    """

    def __init__(
        self,
        *,
        rules: str | FuzzySystem = "auto",
        max_rules: int = 30,
        max_conditions: int = 3,
        n_mfs: int | Sequence[int] | None = None,
        n_clusters: int | Mapping[Any, int] | None = None,
        radius: float | Sequence[float] = 0.5,
        mf: str = "auto",
        order: int | None = None,
        method: str = "auto",
        epochs: int | None = None,
        learning_rate: float | None = None,
        batch_size: int | None = None,
        ridge: float | None = None,
        weight_decay: float | None = None,
        width_decay: float | None = None,
        class_weight: str | Mapping[Any, float] | None = None,
        scale: bool = True,
        validation_fraction: float | None = None,
        patience: int | None = None,
        random_state: int | np.random.RandomState | None = 0,
        verbose: bool = False,
    ) -> None:
        self.rules = rules
        self.max_rules = max_rules
        self.max_conditions = max_conditions
        self.n_mfs = n_mfs
        self.n_clusters = n_clusters
        self.radius = radius
        self.mf = mf
        self.order = order
        self.method = method
        self.epochs = epochs
        self.learning_rate = learning_rate
        self.batch_size = batch_size
        self.ridge = ridge
        self.weight_decay = weight_decay
        self.width_decay = width_decay
        self.class_weight = class_weight
        self.scale = scale
        self.validation_fraction = validation_fraction
        self.patience = patience
        self.random_state = random_state
        self.verbose = verbose

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: ArrayLike | None = None,
        *,
        X_val: Any = None,
        y_val: Any = None,
        sample_weight_val: ArrayLike | None = None,
    ) -> Self:
        """Learn the rules from X, of shape (rows, inputs), and a label per row.

        Given checking data `X_val` and `y_val`, the epoch that does best on it is kept.
        """
        x, labels = self._validated(X, y, reset=True)
        check_classification_targets(labels)
        self.classes_ = np.unique(labels)
        if len(self.classes_) < 2:
            raise InputError("y holds only one class; give rows of at least two")
        weights = table.checked_weights(sample_weight, len(x), "sample_weight")
        by_class = self._class_weights(labels, weights)
        rows, checking = self._table(x, labels, weights, by_class), None
        if has_checking_data(X_val, y_val, sample_weight_val):
            x, labels = self._validated(X_val, y_val)
            weights = table.checked_weights(sample_weight_val, len(x), "sample_weight_val")
            checking = self._table(x, labels, weights, by_class)
        self._fit(rows, checking, [str(label) for label in self.classes_])
        return self

    def predict_proba(self, X: Any) -> Floats:
        """Return each class's probability, as (rows, classes)."""
        return softmax(self._scores(X))

    def predict(self, X: Any) -> NDArray[Any]:
        """Return each row's likeliest class."""
        best = self._scores(X).argmax(axis=1)
        return np.asarray(self.classes_[best])

    def _class_weights(self, labels: NDArray[Any], weights: Floats) -> Floats:
        if self.class_weight is None:
            return np.ones(len(self.classes_))
        if isinstance(self.class_weight, str) and self.class_weight == "balanced":
            totals = np.bincount(np.searchsorted(self.classes_, labels), weights)
            return np.asarray(totals.mean() / np.where(totals, totals, np.inf))
        chosen = compute_class_weight(self.class_weight, classes=self.classes_, y=labels)
        return table.checked_weights(chosen, len(self.classes_), "class_weight")

    def _table(self, x: Floats, labels: NDArray[Any], weights: Floats, by_class: Floats) -> Table:
        indicators = labels[:, None] == self.classes_
        known = indicators.any(axis=1)
        if not known.all():
            raise InputError(f"y_val holds the class {labels[~known][0]}, which y lacks; remove it")
        return Table(x, indicators.astype(float), weights * by_class[indicators.argmax(axis=1)])

    def _groups(self, rows: Table) -> Ints:
        return np.asarray(rows.y.argmax(axis=1))

    def _target_units(self, rows: Table) -> tuple[Units, Floats]:
        # Where no rule fires an output is the middle of its range, so that gives the priors.
        priors = np.log(rows.weights @ rows.y / rows.weights.sum() + 1e-12)
        if self.method in ("hybrid", "evolution"):
            priors = np.exp(priors)
        return table.same_units(len(priors)), priors[:, None] + [-_SCORE_SPAN, _SCORE_SPAN]

    def _loss(self, outputs: Floats, rows: Table) -> float:
        # Brier's score, which a few confident mistakes cannot swamp as they do the cross-entropy.
        misses = softmax(outputs) - rows.y
        return float(np.average(np.square(misses).sum(axis=1), weights=rows.weights))

    def _grid_counts(self, rows: Table, varying: int, terms: int) -> None:
        return None

    def _clusters(self, rows: Table, terms: int, seed: int) -> tuple[Floats, Floats]:
        centres, sigmas = [], []
        for label, column in zip(self.classes_, rows.y.T, strict=True):
            members = np.flatnonzero(column)
            if not len(members):
                continue
            count = min(self._cluster_count(label, len(members)), len(members))
            chosen = members[clusters.sample(len(members), count, seed)]
            points, weights = rows.x[chosen], rows.weights[chosen]
            if self.rules == "subtractive":
                repeated = clusters.repeated_by_weight(rows.x[members], rows.weights[members])
                found = subtractive_clustering(repeated, self.radius, max_centers=count)[0]
            else:
                find = clusters.fuzzy_c_means if self.rules == "fcm" else clusters.k_means
                found = find(points, weights, count, seed)
            centres.append(found)
            sigmas.append(clusters.spreads(points, weights, found))
        return np.vstack(centres), np.vstack(sigmas)

    def _cluster_count(self, label: Any, rows: int) -> int:
        count = self.n_clusters
        if isinstance(count, Mapping):
            if label not in count:
                raise InputError(f"n_clusters lacks the class {label}; give every class a count")
            count = count[label]
        if count is not None:
            return checked_count(count, "n_clusters")
        if self.rules == "subtractive":
            return _MOST_SUBTRACTIVE_CLUSTERS
        return int(np.clip(round(np.sqrt(rows) / 3), 1, 4))

    def _method_and_loss(self, network: Network) -> tuple[str, str]:
        method = "adam" if self.method == "auto" else self.method
        return method, "cross_entropy" if method in ("adam", "backprop") else "squared"

    def _given_outputs(self, given: FuzzySystem) -> Sequence[int]:
        labels, names = [str(label) for label in self.classes_], given.output_names
        if set(labels) <= set(names):
            return [names.index(label) for label in labels]
        if len(names) != len(labels) or set(labels) & set(names):
            raise InputError(
                f"the system's outputs are {list(names)}; give it one for each class of {labels}"
            )
        return range(len(names))

    def _finish(self, network: Network, rows: Table, options: Options) -> Network:
        """Scale least-squares scores by the one factor that gives the least cross-entropy."""
        if options.loss != "squared":
            return network

        def cross_entropy(factor: float) -> float:
            scaled = replace(network, consequents=network.consequents * factor)
            threads = thread_count()
            return _core.anfis.loss_and_gradient(scaled, rows, "cross_entropy", threads=threads)[0]

        best = minimize_scalar(cross_entropy, bounds=(0.5, _SCORE_SPAN), options={"xatol": 0.1})
        return replace(network, consequents=network.consequents * best.x)
