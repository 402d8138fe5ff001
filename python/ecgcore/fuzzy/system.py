"""A fuzzy inference system."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecgcore import _core
from ecgcore._errors import InputError
from ecgcore._threads import thread_count
from ecgcore._types import Floats, PathLike
from ecgcore.fuzzy import learned, notebook, resolution, storage, wording
from ecgcore.fuzzy.definition import Definition
from ecgcore.fuzzy.explanation import Explanation, explain_row, softmax
from ecgcore.fuzzy.rows import as_rows, default_names
from ecgcore.fuzzy.tables import tabulate


@dataclass(frozen=True, init=False, repr=False, eq=False)
class FuzzySystem(Definition):
    """A Sugeno or Mamdani system that gives the results of MATLAB's `evalfis`.

    It is immutable; `dataclasses.replace(system, defuzzifier="mom")` makes a changed copy.

    Parameters
    ----------
    inputs, outputs : list of Variable
        Constant or linear output terms make a Sugeno system, and fuzzy sets a Mamdani one.
    rules : list of str or Rule, or one str with a rule on each line
        "if INPUT is [not] TERM and|or ... then OUTPUT is [not] TERM [and ...] [with WEIGHT]".
        A name that holds one of these keywords goes in double quotes.
    name : str
    classes : list of str, optional
        The names of the outputs, if they are class scores whose softmax gives probabilities.
    and_method : {"min", "prod"}
    or_method : {"max", "probor"}
    implication : {"min", "prod"}
    aggregation : {"max", "sum", "probor"}
    defuzzifier : {"centroid", "bisector", "mom", "som", "lom"} or {"wtaver", "wtsum"}
        The defaults are MATLAB's: min, max, min, max and centroid for Mamdani systems, and prod,
        probor, prod, sum and wtaver for Sugeno systems.

    Examples
    --------
    >>> from ecgcore.fuzzy import Variable
    >>> fan = FuzzySystem(
    ...     [Variable("heat", (10, 40), {"mild": ("linz", 20, 30), "hot": ("lins", 20, 30)})],
    ...     [Variable("speed", (0, 100), {"off": ("constant", 0), "full": ("constant", 100)})],
    ...     ["if heat is mild then speed is off", "if heat is hot then speed is full"],
    ... )
    >>> fan.evaluate([15, 22.5, 35]).tolist()
    [0.0, 25.0, 100.0]
    """

    @classmethod
    def from_arrays(
        cls,
        terms: Sequence[ArrayLike],
        antecedents: ArrayLike | None,
        consequents: ArrayLike,
        *,
        shape: str = "gauss",
        input_names: Sequence[str] | None = None,
        output_names: Sequence[str] | None = None,
        input_ranges: ArrayLike | None = None,
        output_ranges: ArrayLike | None = None,
        classes: Sequence[str] | None = None,
        name: str = "",
    ) -> "FuzzySystem":
        """Build a Sugeno system from a learner's arrays, naming each term by where it lies.

        Parameters
        ----------
        terms : list of ndarray
            For each input, the parameters of its sets of `shape`, as (terms, parameters).
        antecedents : ndarray of shape (rules, inputs), or None
            Term indices from 0, with -1 for an unused input. With None, rule r uses term r.
        consequents : ndarray of shape (rules, outputs, inputs + 1) or (rules, outputs, 1)
            The coefficients, then the constant.
        input_ranges, output_ranges : ndarray of shape (variables, 2), optional
        classes : list of str, optional
            One per output; they become the outputs' names.
        """
        table = np.asarray(consequents, np.float64)
        if table.ndim != 3 or not table.size or table.shape[2] not in (1, len(terms) + 1):
            raise InputError(
                f"consequents has shape {table.shape}; give (rules, outputs, {len(terms) + 1} or 1)"
            )
        rule_count, count = table.shape[:2]
        if input_names is None:
            input_names = default_names("x", len(terms))
        if classes is not None:
            output_names = classes
        elif output_names is None:
            output_names = ["y"] if count == 1 else default_names("y", count)
        if (len(input_names), len(output_names)) != (len(terms), count):
            raise InputError(f"give {len(terms)} input names, and {count} output or class names")
        inputs = learned.named_inputs(terms, shape, input_names, input_ranges)
        outputs = learned.named_outputs(table, output_names, output_ranges, inputs)
        rules = learned.numbered_rules(antecedents, rule_count, len(inputs), count)
        return cls(inputs, outputs, rules, name=name, classes=classes)

    def evaluate(self, X: Any) -> Floats:
        """Return the outputs for each row.

        A row that holds NaN or infinity gives NaN, unless that input has a `fill` or a `clip`.
        Where no rule fires, an output is the middle of its range (zero for "wtsum"). In a Sugeno
        system of Gaussian sets joined by product some rule always fires: far from them all, the
        nearest takes over.

        Parameters
        ----------
        X : array of shape (rows, inputs) or (inputs,), DataFrame, Series or dict
            Named data is matched to the inputs by name, and may hold other columns too.

        Returns
        -------
        ndarray of shape (rows, outputs)
            Without the second axis if there is one output, and the first if X is one bare row.
        """
        rows, single = as_rows(X, self.inputs)
        results = self._outputs(rows)
        if len(self.outputs) == 1 and not self.classes:
            results = results[:, 0]
        return results[0] if single else results

    def probabilities(self, X: Any) -> Floats:
        """Return each class's probability, as (rows, classes): the softmax of `evaluate`."""
        if not self.classes:
            raise InputError("this system has no classes; use evaluate")
        return softmax(self.evaluate(X))

    def firing(self, X: Any) -> Floats:
        """Return each rule's share of the strength, as (rows, rules); zeros if none fires."""
        rows, single = as_rows(X, self.inputs)
        shares = self._engine.firing(rows, thread_count())
        return shares[0] if single else shares

    def explain(
        self,
        row: Any,
        output: str | None = None,
        against: str | None = None,
        *,
        baseline: Any = None,
    ) -> Explanation:
        """Tell which rules fired for a row, and which inputs decided the result.

        Where the rules add up ("wtsum", as short rules do), each comes with its contribution.

        Parameters
        ----------
        row : array of shape (inputs,), Series or dict
        output : str, optional
            By default the likeliest class, or the first output.
        against : str, optional
            Explain the difference from this output; for classes, by default the likeliest other.
        baseline : like `row`, optional
            The row that contributions are measured from; by default the middle of each range.
        """
        self._check_resolution(as_rows(row, self.inputs)[0])
        return explain_row(self, self._engine, row, output, against, baseline)

    def save(self, path: PathLike) -> None:
        """Write the system as .json, as MATLAB's .fis, or (Sugeno only) as a C++ .hpp header.

        The header defines a struct named after the file: `BeatModel` for "beat_model.hpp".
        """
        storage.save(self, path)

    @classmethod
    def load(cls, path: PathLike) -> "FuzzySystem":
        """Read a .json or .fis file. A feature that ecgcore lacks is refused by name."""
        return storage.load(cls, path)

    def to_dict(self) -> dict[str, Any]:
        """Return the system as data that `json` can write."""
        return storage.to_dict(self)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "FuzzySystem":
        """Rebuild a system from `to_dict`'s data."""
        return storage.from_dict(cls, data)

    def __str__(self) -> str:
        return wording.describe(self)

    def __repr__(self) -> str:
        return f"<{wording.headline(self)}>"

    def _repr_html_(self) -> str:
        return notebook.to_html(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_dict, (self.to_dict(),)

    def _outputs(self, rows: Floats) -> Floats:
        """Return (rows, outputs) for rows that are numbers already, with codes for categories."""
        self._check_resolution(rows)
        return self._engine.evaluate(rows, thread_count())

    def _check_resolution(self, rows: Floats) -> None:
        if self._missed:
            resolution.warn_if_fired(self._missed, self._engine.strengths(rows, thread_count()))

    @cached_property
    def _missed(self) -> dict[int, str]:
        return resolution.missed_conclusions(self)

    @cached_property
    def _engine(self) -> "_core.fuzzy.Engine":
        return _core.fuzzy.Engine(tabulate(self))
