"""How the estimators read X: its checks, its categories, and its match to a given system."""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted, validate_data

from ecgcore._errors import InputError
from ecgcore._types import Floats
from ecgcore.fuzzy import FuzzySystem
from ecgcore.fuzzy.rows import default_names
from ecgcore.learn import columns, settings


class TableReader(BaseEstimator):  # type: ignore[misc]
    """The part of an estimator that turns X into rows of numbers, with codes for categories."""

    rules: str | FuzzySystem
    n_mfs: Any
    scale: bool
    system_: FuzzySystem

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _is_guarded(self) -> bool:
        """Tell whether the system will fill any gap and keep to the training range."""
        automatic = self.rules == "auto" and self.n_mfs is None and self.scale
        return bool(automatic) or settings.ask_for_short_rules(vars(self))

    def _names(self) -> list[str]:
        return list(getattr(self, "feature_names_in_", default_names("x", self.n_features_in_)))

    def _validated(self, X: Any, *y: Any, reset: bool = False, **checks: Any) -> Any:
        """Return what scikit-learn's checks do, with categories as codes."""
        if reset:
            settings.check_parameters(self.get_params(deep=False))
            self._categories = self._find_categories(X)
        table = columns.encoded(X, self._categories, columns.labels(X) if reset else self._names())
        checks |= {"dtype": np.float64, "order": "C", "ensure_all_finite": "allow-nan"}
        checked = validate_data(self, table, *y, reset=reset, **checks)
        if reset:
            self._columns = self._given_columns()
        return checked

    def _find_categories(self, X: Any) -> columns.Categories:
        if not isinstance(self.rules, FuzzySystem):
            return columns.find_categories(X, numbers_too=self._is_guarded())
        names, wanted = columns.labels(X), self.rules.input_names
        given = {i: v.categories for i, v in enumerate(self.rules.inputs) if v.categories}
        if not set(wanted) <= set(names):
            return given
        # The other columns are not used, but must pass the checks.
        found = columns.find_categories(X, numbers_too=False)
        found = {i: some for i, some in found.items() if names[i] not in wanted}
        return found | {names.index(wanted[i]): some for i, some in given.items()}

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

    def _scores(self, X: Any) -> Floats:
        """Return the system's outputs, as (rows, outputs)."""
        check_is_fitted(self, "system_")
        x = self._validated(X)[:, self._columns]
        columns.check_gaps(x, self.system_.inputs)
        return self.system_._outputs(x)
