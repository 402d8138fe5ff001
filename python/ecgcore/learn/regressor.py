"""The ANFIS regressor."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import MultiOutputMixin, RegressorMixin
from sklearn.utils import assert_all_finite

from ecgcore._errors import InputError
from ecgcore._types import Floats, Ints
from ecgcore.fuzzy import FuzzySystem
from ecgcore.learn import clusters, table
from ecgcore.learn.base import ANFIS, has_checking_data
from ecgcore.learn.network import Network, Units
from ecgcore.learn.settings import checked_count
from ecgcore.learn.subtractive import subtractive_clustering
from ecgcore.learn.table import Table

# Limits on the automatic choices.
_MOST_HYBRID_UNKNOWNS = 4096  # the solve grows with the cube
_ROWS_PER_UNKNOWN = 10
_MOST_GRID_INPUTS = 4
_MOST_SETS = 7
_MOST_RULES = 32


class ANFISRegressor(MultiOutputMixin, RegressorMixin, ANFIS):  # type: ignore[misc]
    """An adaptive neuro-fuzzy inference system (Jang, 1993): a Sugeno system fitted to data.

    `ANFISRegressor(rules="grid", epochs=10, scale=False)` gives the results of MATLAB's `anfis`.
    X may hold text, categories, booleans and missing values. Time is linear in the rows. A hybrid
    epoch also grows with (rules x inputs) squared, and an Adam epoch with rules x inputs.

    Parameters
    ----------
    rules : {"auto", "short", "grid", "subtractive", "fcm", "kmeans"} or FuzzySystem
        "auto" tries k-means rules of several sizes and short rules on held-out rows, and refits
        the best. If any of `n_mfs` to `width_decay` but `radius` is given, it is instead a grid for
        up to four inputs, given rows enough, and else k-means. "short" finds a few readable rules
        that add up. A given system keeps its names and conditions, and the rest is tuned.
    max_rules, max_conditions : int
        For short rules: how many, counting the base level, and how many conditions in each.
        Changing either makes "auto" mean "short".
    n_mfs : int or list of int, optional
        Sets per input of a grid; 2 by default.
    n_clusters : int, optional
        Rules for "kmeans" and "fcm"; by default as many as the rows support, up to 32. For
        "subtractive" it is a limit.
    radius : float or list of float
        For "subtractive": a cluster's reach as a share of each input's, then each output's, range.
    mf : {"auto", "gbell", "gauss", "tri", "trap"}
        The shape of the sets; "auto" is bells on a grid and Gaussians on clusters.
    order : {0, 1}, optional
        Constant or linear conclusions; by default linear, or those of the given system.
    method : {"auto", "hybrid", "backprop", "adam", "evolution"}
        "hybrid" alternates least squares for the conclusions with a gradient step for the sets.
        "backprop" takes one gradient step for everything each epoch, and "adam" one each batch.
        "evolution" searches the sets by differential evolution, with least-squares conclusions.
        "auto" is hybrid, or Adam beyond 4,096 unknowns.
    epochs : int, optional
        By default 50; 500 for "backprop"; for "adam" 10 to 200, fewer the more rows there are.
        For short rules, the steps of their last tuning: 60.
    learning_rate : float, optional
        The length of the first gradient step, which then adapts; or Adam's first rate, which then
        falls to zero. By default 0.01 for Adam or unscaled data, and else 0.05.
    batch_size : int, optional
        For Adam; by default 64, or 256 from 20,000 rows.
    ridge : float, optional
        The least-squares penalty on the conclusions. By default it follows the estimated noise, or
        is MATLAB's 1e-6 if `scale` is off. Short rules take it too.
    weight_decay : float, optional
        Adam's L2 penalty on the conclusions' slopes, beside the mean loss; by default none.
    width_decay : float, optional
        Adam's L2 penalty on the log change of each set's width; by default none. It keeps rules
        broad, which helps when new rows differ from the training rows, as new patients do.
    scale : bool
        Train on standardised columns. `system_` takes raw values either way.
    validation_fraction : float, optional
        Set aside this share of the rows as checking data, unless `fit` is given some.
    patience : int, optional
        Stop after this many epochs with no new lowest error.
    random_state : int, RandomState or None
    verbose : bool
        Show a progress bar.

    Attributes
    ----------
    system_, initial_system_ : FuzzySystem
        After and before training, with inputs named after a DataFrame's columns.
    training_errors_ : ndarray of shape (n_iter_,)
        Each epoch's root mean square error. Several outputs count in proportion to their spreads.
    validation_errors_ : ndarray of shape (n_iter_,), or None without checking data
    best_epoch_ : int
        The position in those of `system_`: the lowest checking error, or else the lowest training
        error once the ridge has adapted; for Adam, the last epoch.
    n_iter_ : int
        The number of epochs run.

    Examples
    --------
    >>> X = np.random.default_rng(0).uniform(-2, 2, (500, 2))
    >>> y = np.sin(X[:, 0]) * X[:, 1]
    >>> model = ANFISRegressor(rules="grid", n_mfs=3).fit(X, y)
    >>> len(model.system_.rules), bool(model.score(X, y) > 0.999)
    (9, True)
    """

    def __init__(
        self,
        *,
        rules: str | FuzzySystem = "auto",
        max_rules: int = 30,
        max_conditions: int = 3,
        n_mfs: int | Sequence[int] | None = None,
        n_clusters: int | None = None,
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
        """Learn the rules from X, of shape (rows, inputs), and y, (rows,) or (rows, outputs).

        Given checking data `X_val` and `y_val`, the epoch that does best on it is kept.
        """
        rows, checking = self._table(X, y, sample_weight, "sample_weight", reset=True), None
        if has_checking_data(X_val, y_val, sample_weight_val):
            checking = self._table(X_val, y_val, sample_weight_val, "sample_weight_val")
            if checking.y.shape[1] != rows.y.shape[1]:
                raise InputError(f"y_val differs from y; give it {rows.y.shape[1]} column(s)")
        names = list(getattr(y, "columns", [getattr(y, "name", None)]))
        named = all(isinstance(name, str) for name in names) and len(set(names)) == rows.y.shape[1]
        self._output_names = names if named else None
        if self._is_guarded():
            rows = table.with_tame_targets(rows)
        self._target_spans = np.ptp(rows.y, axis=0)
        self._fit(rows, checking, self._output_names)
        return self

    def predict(self, X: Any) -> Floats:
        """Return the outputs, as (rows,) if there is one and else as (rows, outputs)."""
        scores = self._scores(X)
        return scores[:, 0] if scores.shape[1] == 1 else scores

    def _table(self, X: Any, y: Any, weights: Any, name: str, *, reset: bool = False) -> Table:
        x, targets = self._validated(X, y, reset=reset, multi_output=True)
        try:
            columns = np.asarray(targets, np.float64).reshape(len(x), -1)
        except ValueError:
            raise InputError("y holds text; give numbers, or use ANFISClassifier") from None
        assert_all_finite(columns, input_name="y")
        return Table(x, columns, table.checked_weights(weights, len(x), name))

    def _groups(self, rows: Table) -> Ints:
        return np.zeros(len(rows.x), np.int64)

    def _target_units(self, rows: Table) -> tuple[Units, Floats]:
        ranges = table.column_ranges(rows.y)
        if not self.scale:
            return table.same_units(len(ranges)), ranges
        return table.standard_units(rows.y, rows.weights, ranges), ranges

    def _loss(self, outputs: Floats, rows: Table) -> float:
        spans = self._target_spans
        misses = (outputs - rows.y) / np.where(spans > 0, spans, 1)
        return float(np.average(np.square(misses).sum(axis=1), weights=rows.weights))

    def _grid_counts(self, rows: Table, varying: int, terms: int) -> int | None:
        if self.n_clusters is not None or not 0 < varying <= _MOST_GRID_INPUTS:
            return None
        sets = int(_affordable_rules(rows, terms) ** (1 / varying) + 1e-9)
        return min(sets, _MOST_SETS) if sets > 1 else None

    def _clusters(self, rows: Table, terms: int, seed: int) -> tuple[Floats, Floats]:
        count = None if self.n_clusters is None else checked_count(self.n_clusters, "n_clusters")
        inputs = rows.x.shape[1]
        if self.rules == "subtractive":
            # As MATLAB's genfis2: inputs and outputs are clustered together.
            points = clusters.repeated_by_weight(np.hstack([rows.x, rows.y]), rows.weights)
            limit = count or max(1, _MOST_HYBRID_UNKNOWNS // terms)
            centres, sigmas = subtractive_clustering(points, self.radius, max_centers=limit)
            return centres[:, :inputs], np.tile(sigmas[:inputs], (len(centres), 1))
        count = min(count or _affordable_rules(rows, terms), len(rows.x))
        x, _, weights = rows.take(clusters.sample(len(rows.x), count, seed))
        find = clusters.fuzzy_c_means if self.rules == "fcm" else clusters.k_means
        centres = find(x, weights, count, seed)
        return centres, clusters.spreads(x, weights, centres)

    def _method_and_loss(self, network: Network) -> tuple[str, str]:
        affordable = network.consequents[:, 0].size <= _MOST_HYBRID_UNKNOWNS
        automatic = "hybrid" if affordable else "adam"
        return automatic if self.method == "auto" else self.method, "squared"

    def _given_outputs(self, given: FuzzySystem) -> Sequence[int]:
        names = given.output_names
        if self._output_names and set(self._output_names) <= set(names):
            return [names.index(name) for name in self._output_names]
        if len(names) != (count := len(self._target_spans)):
            raise InputError(f"y has {count} column(s); give the system's outputs, {list(names)}")
        return range(len(names))


def _affordable_rules(rows: Table, terms: int) -> int:
    unknowns = min(len(rows.x) // _ROWS_PER_UNKNOWN, _MOST_HYBRID_UNKNOWNS // 8)
    return int(np.clip(unknowns // terms, 1, _MOST_RULES))
