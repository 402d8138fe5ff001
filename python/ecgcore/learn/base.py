"""The steps of fitting that the regressor and the classifier share."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from sklearn.base import is_classifier
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted
from tqdm.auto import tqdm

from ecgcore._errors import InputError
from ecgcore._types import Floats, Ints
from ecgcore.fuzzy import FuzzySystem, Variable, additive
from ecgcore.fuzzy.rows import default_names
from ecgcore.fuzzy.variables import coefficient_names
from ecgcore.learn import columns, contest, settings, table, training
from ecgcore.learn.fitted import FittedNetwork, Frame
from ecgcore.learn.indicators import Indicators
from ecgcore.learn.network import Network, Units, from_system
from ecgcore.learn.reading import TableReader
from ecgcore.learn.rule_bases import cluster_network, grid_network
from ecgcore.learn.short.fitting import Fitted, default_settings, fit_short
from ecgcore.learn.short.naming import with_outputs
from ecgcore.learn.table import Table

_ADAM_ROW_VISITS = 2_000_000  # what the default number of epochs aims at


class ANFIS(TableReader, ABC):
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

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Fill in what an estimator lacks that joblib saved under version 0.1."""
        super().__setstate__({"max_rules": 30, "max_conditions": 3, "_categories": {}} | state)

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

    @abstractmethod
    def _loss(self, outputs: Floats, rows: Table) -> float:
        """Return the mean loss of a system's outputs for some rows."""

    def _finish(self, network: Network, rows: Table, options: training.Options) -> Network:
        """Make any last change to the trained network."""
        return network

    def _fit(self, rows: Table, checking: Table | None, names: Sequence[str] | None) -> None:
        seed = int(check_random_state(self.random_state).randint(2**31 - 1))
        if checking is None and self.validation_fraction is not None:
            rows, checking = table.split(rows, self.validation_fraction, self._groups(rows), seed)
        rows, checking = self._prepared(rows), checking and self._prepared(checking)
        with training.serial_libraries():
            inputs = self._inputs(rows)
            self._clips = self._is_guarded() and not is_classifier(self)
            if checking:
                columns.check_gaps(checking.x, inputs)
            planned = self._with(self._plan(rows, checking, inputs, seed))
            fit: Fitted | FittedNetwork
            if planned._is_short():
                fit = planned._fit_short(rows, checking, inputs, names, seed)
            else:
                fit = planned._fit_network(rows, checking, inputs, names, seed)
        self.system_, self._initial = fit.system, fit.start
        self.training_errors_, self.best_epoch_ = fit.training_errors, fit.best_epoch
        self.validation_errors_ = fit.checking_errors if checking else None
        self.n_iter_ = len(fit.training_errors)

    def _inputs(self, rows: Table) -> Sequence[Variable]:
        """Return the inputs of the system to come, with how each treats unusual values."""
        if isinstance(self.rules, FuzzySystem):
            columns.check_gaps(rows.x, self.rules.inputs)
            return self.rules.inputs
        inputs = columns.bare_inputs(rows, self._names(), self._categories)
        if not self._is_guarded():
            return [v if v.terms else replace(v, fill=None) for v in inputs]
        return [replace(v, clip=not v.categories) for v in inputs]

    def _plan(
        self, rows: Table, checking: Table | None, inputs: Sequence[Variable], seed: int
    ) -> contest.Plan:
        """Return the parameters to fit with, beyond those that were given."""
        if self._is_short() or not settings.are_all_automatic(self.get_params(deep=False)):
            return {}
        quiet = self._with({"verbose": False, "patience": None})

        def trial(plan: contest.Plan, some: Table, held: Table) -> float:
            entrant = quiet._with(plan)
            if entrant._is_short():
                system = entrant._fit_short(some, None, inputs, None, seed, hasty=True).system
                return self._loss(system._outputs(held.x), held)
            network = entrant._fit_network(some, None, inputs, None, seed)
            return self._loss(network.outputs(held), held)

        classes = rows.y.shape[1] if is_classifier(self) else 0
        width = sum(len(coefficient_names(variable)) for variable in inputs)
        return contest.choose(rows, checking, self._groups(rows), width, classes, trial, seed)

    def _with(self, parameters: contest.Plan) -> Self:
        twin = copy.copy(self)
        for name, value in parameters.items():
            setattr(twin, name, value)
        return twin

    def _is_short(self) -> bool:
        if isinstance(self.rules, FuzzySystem):
            return additive.is_short(self.rules)
        return settings.ask_for_short_rules(vars(self))

    def _fit_network(
        self,
        rows: Table,
        checking: Table | None,
        inputs: Sequence[Variable],
        names: Sequence[str] | None,
        seed: int,
    ) -> FittedNetwork:
        indicators = Indicators(inputs, rows)
        rows, checking = indicators.expanded(rows), checking and indicators.expanded(checking)
        given = indicators.unfolded(self.rules) if isinstance(self.rules, FuzzySystem) else None
        x_ranges = table.column_ranges(rows.x)
        standard = table.standard_units(rows.x, rows.weights, x_ranges)
        x_units = standard if self.scale else table.same_units(len(x_ranges))
        y_units, y_ranges = self._target_units(rows)
        scaled = rows.in_units(x_units, y_units) if self.scale else rows
        if given is None:
            standardised = scaled if self.scale else rows._replace(x=standard.apply(rows.x))
            start = self._start(standardised, standard, x_ranges, indicators, seed)
        else:
            shapes = {term.shape for v in given.outputs for term in v.terms.values()}
            linear = "linear" in shapes if self.order is None else self.order
            start = from_system(given, self._given_outputs(given), 1 + len(x_ranges) * linear)
        start = replace(start, fallback=y_ranges.mean(axis=1))
        network = start.in_units(x_units, y_units)
        if given is None:  # zeros are a good start in any units
            network = replace(network, consequents=start.consequents)
        trained = self._train(
            network, scaled, checking and checking.in_units(x_units, y_units), seed
        )
        error_unit = np.hypot.reduce(y_units.scale) / np.sqrt(len(y_ranges))
        clip = [self._clips] * len(y_ranges)
        if given is not None:
            clip = [given.outputs[o].clip for o in self._given_outputs(given)]
        frame = Frame(indicators, given, names, is_classifier(self), x_ranges, y_ranges, clip)
        return FittedNetwork(
            frame,
            network.in_units(x_units.inverse(), y_units.inverse()),
            trained.network.in_units(x_units.inverse(), y_units.inverse()),
            trained.training_errors * error_unit,
            trained.checking_errors * error_unit,
            trained.best_epoch,
        )

    def _fit_short(
        self,
        rows: Table,
        checking: Table | None,
        inputs: Sequence[Variable],
        names: Sequence[str] | None,
        seed: int,
        *,
        hasty: bool = False,
    ) -> Fitted:
        classes, count = is_classifier(self), rows.y.shape[1]
        chosen = default_settings(rows.weights, classes=classes, hasty=hasty)
        chosen = replace(
            chosen,
            max_rules=self.max_rules,
            max_conditions=self.max_conditions,
            ridge=chosen.ridge if self.ridge is None else self.ridge,
            steps=self.epochs or chosen.steps,
            patience=self.patience or 0,
            seed=seed,
        )
        start: FuzzySystem | Sequence[Variable]
        if isinstance(self.rules, FuzzySystem):
            start = with_outputs(self.rules, self._given_outputs(self.rules))
            names = names or start.output_names
        else:
            start = [replace(v, clip=False) for v in inputs]  # ramps are level beyond the range
            names = names or (["y"] if count == 1 else default_names("y", count))
        with tqdm(total=chosen.steps, unit="step", disable=not self.verbose) as bar:
            update = bar.update if self.verbose else None
            return fit_short(
                rows, start, names, chosen, classes=classes, checking=checking, after_step=update
            )

    @property
    def initial_system_(self) -> FuzzySystem:
        """The system as it was before training; for short rules, before their last tuning."""
        check_is_fitted(self, "system_")
        return self._initial if isinstance(self._initial, FuzzySystem) else self._initial()

    def _prepared(self, rows: Table) -> Table:
        return table.canonical(rows._replace(x=rows.x[:, self._columns]))

    def _start(
        self, rows: Table, standard: Units, ranges: Floats, indicators: Indicators, seed: int
    ) -> Network:
        """Return the network to start from, on raw inputs, given rows of standardised ones."""
        inputs, outputs = len(ranges), rows.y.shape[1]
        used = table.varies(ranges) & indicators.in_conditions
        text = next((v.name for v in indicators.inputs if v.categories), None)
        terms = 1 if self.order == 0 else inputs + 1
        shape = self.mf.removesuffix("mf")
        counts: Any = self.n_mfs
        if counts is None and self.rules == "grid":
            counts = 2
        elif counts is None and text is None:
            counts = self._grid_counts(rows, used.sum(), terms)
        is_grid = self.rules in ("auto", "grid") and counts is not None
        if text is not None and (is_grid or shape not in ("auto", "gauss")):
            raise InputError(
                f"column {text!r} holds categories, which a grid and shapes other than Gaussians "
                "cannot; leave out rules, n_mfs and mf, or turn the column into numbers"
            )
        if is_grid:
            ends = np.where(used[:, None], ranges, ranges[:, :1])
            sets = np.ones(inputs, int)
            sets[indicators.in_conditions] = settings.set_counts(counts, len(indicators.inputs))
            return grid_network(
                ends, sets.tolist(), "gbell" if shape == "auto" else shape, outputs, terms
            )
        centres, sigmas = self._clusters(rows, terms, seed)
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


def has_checking_data(X_val: Any, y_val: Any, sample_weight_val: Any) -> bool:
    """Tell whether checking data was given, and refuse half of it."""
    if (X_val is None) != (y_val is None) or (X_val is None and sample_weight_val is not None):
        raise InputError("the checking data is incomplete; give both X_val and y_val")
    return X_val is not None
