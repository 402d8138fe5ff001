"""The steps of fitting that the regressor and the classifier share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, is_classifier
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data
from tqdm.auto import tqdm

from ecgcore._errors import InputError
from ecgcore._threads import thread_count
from ecgcore._types import Floats, Ints
from ecgcore.fuzzy import FuzzySystem, Variable, additive
from ecgcore.fuzzy.rows import default_names
from ecgcore.learn import columns, settings, table, training
from ecgcore.learn.network import Network, Units, from_system, named_system, tuned_system
from ecgcore.learn.rule_bases import cluster_network, grid_network
from ecgcore.learn.short.fitting import default_settings, fit_short
from ecgcore.learn.short.naming import with_outputs
from ecgcore.learn.table import Table

_ADAM_ROW_VISITS = 2_000_000  # what the default number of epochs aims at


class ANFIS(BaseEstimator, ABC):  # type: ignore[misc]
    """A subclass says what its targets are, and where its rules start."""

    rules: str | FuzzySystem
    max_rules: int
    max_conditions: int
    n_mfs: int | Sequence[int] | None
    mf: str
    order: int | None
    method: str
    epochs: int | None
    learning_rate: float | None
    batch_size: int | None
    ridge: float | None
    weight_decay: float | None
    width_decay: float | None
    scale: bool
    validation_fraction: float | None
    patience: int | None
    random_state: Any
    verbose: bool

    @abstractmethod
    def _groups(self, rows: Table) -> Ints:
        """Return the groups that a checking split keeps in proportion."""

    @abstractmethod
    def _target_units(self, rows: Table) -> tuple[Units, Floats]:
        """Return the units to train the outputs in, and the outputs' ranges."""

    @abstractmethod
    def _grid_counts(self, rows: Table, varying: int, terms: int) -> int | None:
        """Return the sets per input if rules="auto" should be a grid."""

    @abstractmethod
    def _clusters(self, rows: Table, terms: int, seed: int) -> tuple[Floats, Floats]:
        """Return the rules' centres and sigmas on standardised inputs."""

    @abstractmethod
    def _method_and_loss(self, network: Network) -> tuple[str, str]:
        """Resolve method="auto"."""

    @abstractmethod
    def _given_outputs(self, given: FuzzySystem) -> Sequence[int]:
        """Return the given system's output for each target."""

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.rules == "short"
        return tags

    def _finish(self, network: Network, rows: Table, options: training.Options) -> Network:
        """Make any last change to the trained network."""
        return network

    def _fit(self, rows: Table, checking: Table | None, names: Sequence[str] | None) -> None:
        seed = int(check_random_state(self.random_state).randint(2**31 - 1))
        given = self.rules if isinstance(self.rules, FuzzySystem) else None
        self._columns = self._given_columns()
        if checking is None and self.validation_fraction is not None:
            rows, checking = table.split(rows, self.validation_fraction, self._groups(rows), seed)
        rows, checking = self._prepared(rows), checking and self._prepared(checking)
        if self.rules == "short" or (given and additive.is_short(given)):
            self._fit_short(rows, checking, names, seed)
            return
        with training.serial_libraries():
            x_ranges = table.column_ranges(rows.x)
            standard = table.standard_units(rows.x, rows.weights, x_ranges)
            x_units = standard if self.scale else table.same_units(len(x_ranges))
            y_units, y_ranges = self._target_units(rows)
            scaled = rows.in_units(x_units, y_units) if self.scale else rows
            standardised = scaled if self.scale else None
            start = self._start(rows, standardised, standard, x_ranges, seed)
            start = replace(start, fallback=y_ranges.mean(axis=1))
            network = start.in_units(x_units, y_units)
            if given is None:  # zeros are a good start in any units
                network = replace(network, consequents=start.consequents)
            start = network.in_units(x_units.inverse(), y_units.inverse())
            trained = self._train(
                network, scaled, checking and checking.in_units(x_units, y_units), seed
            )
        error_unit = np.hypot.reduce(y_units.scale) / np.sqrt(len(y_ranges))
        self.training_errors_ = trained.training_errors * error_unit
        self.validation_errors_ = trained.checking_errors * error_unit if checking else None
        self.best_epoch_ = trained.best_epoch
        self.n_iter_ = len(trained.training_errors)
        end = trained.network.in_units(x_units.inverse(), y_units.inverse())
        self._initial: Any = (start, given, names, x_ranges, y_ranges)
        self.system_ = self._system(end, given, names, x_ranges, y_ranges)

    def _fit_short(
        self, rows: Table, checking: Table | None, names: Sequence[str] | None, seed: int
    ) -> None:
        classes, count = is_classifier(self), rows.y.shape[1]
        chosen = default_settings(count if classes else 0)
        chosen = replace(
            chosen,
            max_rules=self.max_rules,
            max_conditions=self.max_conditions,
            ridge=chosen.ridge if self.ridge is None else self.ridge,
            steps=self.epochs or chosen.steps,
            patience=self.patience or 0,
            seed=seed,
        )
        start: FuzzySystem | list[Variable]
        if isinstance(self.rules, FuzzySystem):
            start = with_outputs(self.rules, self._given_outputs(self.rules))
            names = names or start.output_names
        else:
            start = columns.bare_inputs(rows, self._names(), self._categories)
            names = names or (["y"] if count == 1 else default_names("y", count))
        with tqdm(total=chosen.steps, unit="step", disable=not self.verbose) as bar:
            fitted = fit_short(
                rows,
                start,
                names,
                chosen,
                classes=classes,
                checking=checking,
                after_step=bar.update if self.verbose else None,
            )
        self.system_, self._initial, self.training_errors_, errors, self.best_epoch_ = fitted
        self.validation_errors_ = errors if checking else None
        self.n_iter_ = len(self.training_errors_)

    @property
    def initial_system_(self) -> FuzzySystem:
        """The system as it was before training."""
        check_is_fitted(self, "system_")
        return (
            self._initial
            if isinstance(self._initial, FuzzySystem)
            else self._system(*self._initial)
        )

    def _prepared(self, rows: Table) -> Table:
        return table.canonical(rows._replace(x=rows.x[:, self._columns]))

    def _given_columns(self) -> slice | list[int]:
        """Return the columns that are the system's inputs: by name, if the names are shared."""
        if not isinstance(self.rules, FuzzySystem):
            return slice(None)
        wanted, names = self.rules.input_names, list(getattr(self, "feature_names_in_", []))
        missing = [name for name in wanted if name not in names]
        if not missing:
            return [names.index(name) for name in wanted]
        if len(missing) < len(wanted):
            raise InputError(f"X lacks the system's input {missing[0]!r}; add that column")
        if len(wanted) != self.n_features_in_:
            raise InputError(
                f"X has {self.n_features_in_} columns; give the system's {len(wanted)} inputs"
            )
        return slice(None)

    def _start(
        self, rows: Table, standardised: Table | None, standard: Units, ranges: Floats, seed: int
    ) -> Network:
        """Return the network to start from, on raw inputs."""
        inputs, outputs, used = len(ranges), rows.y.shape[1], table.varies(ranges)
        if isinstance(self.rules, FuzzySystem):
            shapes = {term.shape for v in self.rules.outputs for term in v.terms.values()}
            linear = "linear" in shapes if self.order is None else self.order
            return from_system(self.rules, self._given_outputs(self.rules), 1 + inputs * linear)
        terms = 1 if self.order == 0 else inputs + 1
        shape = self.mf.removesuffix("mf")
        counts: Any = self.n_mfs
        if counts is None:
            counts = 2 if self.rules == "grid" else self._grid_counts(rows, used.sum(), terms)
        if self.rules in ("auto", "grid") and counts is not None:
            ends = np.where(used[:, None], ranges, ranges[:, :1])
            shape = "gbell" if shape == "auto" else shape
            return grid_network(ends, settings.set_counts(counts, inputs), shape, outputs, terms)
        if standardised is None:
            standardised = rows._replace(x=standard.apply(rows.x))
        centres, sigmas = self._clusters(standardised, terms, seed)
        shape = "gauss" if shape == "auto" else shape
        network = cluster_network(centres, sigmas, used, shape, outputs, terms)
        return network.in_units(standard.inverse(), table.same_units(outputs))

    def _train(
        self, network: Network, rows: Table, checking: Table | None, seed: int
    ) -> training.Trained:
        options = self._options(network, rows, seed)
        with tqdm(total=options.epochs, unit="epoch", disable=not self.verbose) as bar:
            after_epoch = bar.update if self.verbose else None
            trained = training.train(network, rows, checking, options, after_epoch)
        return trained._replace(network=self._finish(trained.network, rows, options))

    def _options(self, network: Network, rows: Table, seed: int) -> training.Options:
        method, loss = self._method_and_loss(network)
        count = len(rows.x)
        batch_size = self.batch_size or (64 if count < 20_000 else 256)
        # Classes overfit sooner than numbers do.
        most_epochs = 200 if loss == "squared" else 50
        adam_epochs = int(np.clip(_ADAM_ROW_VISITS // count, 10, most_epochs))
        epochs = {"adam": adam_epochs, "hybrid": 50, "backprop": 500, "evolution": 50}[method]
        ridge = 1e-3 * rows.weights.mean() if self.scale else 1e-6
        return training.Options(
            method=method,
            loss=loss,
            epochs=self.epochs or epochs,
            learning_rate=self.learning_rate
            or (0.01 if method == "adam" or not self.scale else 0.05),
            patience=self.patience or 0,
            ridge=ridge if self.ridge is None else self.ridge,
            adapt_ridge=bool(self.scale) and self.ridge is None,
            batch_size=batch_size,
            weight_decay=self.weight_decay or 0.0,
            width_decay=self.width_decay or 0.0,
            seed=seed,
            single_precision=bool(self.scale),
        )

    def _system(
        self,
        network: Network,
        given: FuzzySystem | None,
        names: Sequence[str] | None,
        x_ranges: Floats,
        y_ranges: Floats,
    ) -> FuzzySystem:
        classes = names if is_classifier(self) else None
        if given is not None:
            system = tuned_system(network, given, names or given.output_names, y_ranges)
            return replace(system, classes=tuple(classes)) if classes else system
        return named_system(network, self._names(), names, classes, x_ranges, y_ranges)

    def _names(self) -> list[str]:
        return list(getattr(self, "feature_names_in_", default_names("x", self.n_features_in_)))

    def _validated(self, X: Any, *y: Any, reset: bool = False, **checks: Any) -> Any:
        """Return what scikit-learn's checks do, with categories as codes."""
        if reset:
            settings.check_parameters(self.get_params(deep=False))
            self._categories = self._find_categories(X)
        names = columns.labels(X) if reset else self._names()
        checks |= {"dtype": np.float64, "order": "C"}
        checks["ensure_all_finite"] = "allow-nan" if self.rules == "short" else True
        return validate_data(
            self, columns.encoded(X, self._categories, names), *y, reset=reset, **checks
        )

    def _find_categories(self, X: Any) -> columns.Categories:
        if not isinstance(self.rules, FuzzySystem):
            return columns.find_categories(X, numbers_too=self.rules == "short")
        names, wanted = columns.labels(X), self.rules.input_names
        if not set(wanted) <= set(names):
            return {i: v.categories for i, v in enumerate(self.rules.inputs) if v.categories}
        # The other columns are not used, but must pass the checks.
        found = columns.find_categories(X, numbers_too=False)
        found = {i: some for i, some in found.items() if names[i] not in wanted}
        return found | {
            names.index(v.name): v.categories for v in self.rules.inputs if v.categories
        }

    def _scores(self, X: Any) -> Floats:
        check_is_fitted(self, "system_")
        x = self._validated(X)[:, self._columns]
        return self.system_._engine.evaluate(x, thread_count())


def has_checking_data(X_val: Any, y_val: Any, sample_weight_val: Any) -> bool:
    """Tell whether checking data was given, and refuse half of it."""
    if (X_val is None) != (y_val is None) or (X_val is None and sample_weight_val is not None):
        raise InputError("the checking data is incomplete; give both X_val and y_val")
    return X_val is not None
