"""Systems for the tests, and MATLAB's documented formulas in NumPy as their reference."""

from functools import reduce

import numpy as np

from ecgcore.fuzzy import FuzzySystem, Rule, Variable

SETS = [
    ("tri", 1, 4, 9),
    ("tri", 2, 2, 7),
    ("trap", 0, 2, 5, 8),
    ("trap", 3, 3, 10, 10),
    ("trap", 0, 6, 4, 9),
    ("gauss", 2, 5),
    ("gauss2", 1, 3, 2, 6),
    ("gauss2", 2, 6, 3, 4),
    ("gbell", 2, 3.3, 6),
    ("gbell", 2, -1, 6),
    ("sig", -2, 4),
    ("dsig", 5, 2, 1, 7),
    ("psig", 2, 3, -5, 8),
    ("pi", 1, 4, 5, 10),
    ("s", 1, 8),
    ("s", 6, 4),
    ("z", 3, 7),
    ("z", 5, 5),
    ("lins", 2, 6),
    ("lins", 4, 4),
    ("linz", 2, 6),
    ("linz", 4, 4),
]
OPERATORS = {
    "min": np.minimum,
    "max": np.maximum,
    "prod": np.multiply,
    "sum": np.add,
    "probor": lambda a, b: a + b - a * b,
}


def rent():
    """Short rules, with all that MATLAB's systems lack."""
    area = {"high": ("lins", 40, 120), "missing": ("missing",)}
    town = {
        "one of Bath, York": ("categories", 1, 0, 1, 0, 0),
        "missing": ("categories", 0, 0, 0, 1, 0),
    }
    levels = {f"{value:+}": ("constant", value) for value in (600, 800, 300, -250)}
    return FuzzySystem(
        [
            Variable("area", (20, 200), area, fill=60, clip=True),
            Variable("town", (0, 3), town, categories=["Bath", "Hull", "York", None]),
        ],
        [Variable("rent", (400, 1500), levels, clip=True)],
        [
            Rule((0, 0), (1,), coverage=1),
            Rule((1, 0), (2,), coverage=0.4),
            Rule((1, 1), (3,), coverage=0.25),
            Rule((2, -2), (4,), coverage=0.02),
        ],
        defuzzifier="wtsum",
    )


def fan():
    return FuzzySystem(
        [
            Variable("heat", (10, 40), {"mild": ("linz", 20, 30), "very hot": ("lins", 20, 30)}),
            Variable("damp", (0, 1), {"dry": ("tri", 0, 0, 1)}),
        ],
        [Variable("speed", (0, 100), {"off": ("constant", 0), "full": ("constant", 100)})],
        """
        if heat is mild and damp is dry then speed is off
        if heat is very hot or damp is not dry then speed is full with 0.5
        """,
        name="fan",
    )


def random_system(kind, seed=0, **methods):
    """Return a system with every shape, NOT, OR, weights, and unused inputs and outputs."""
    generator = np.random.default_rng(seed)
    sets = {f"set{i}": term for i, term in enumerate(SETS)}
    levels = {f"line{i}": ("linear", *generator.normal(size=4)) for i in range(5)}
    terms = sets if kind == "mamdani" else levels | {"flat": ("constant", 2.5)}
    lowest = -6 if kind == "mamdani" else 0
    rules = []
    for i in range(len(SETS)):
        antecedent = [i + 1, *generator.integers(-len(SETS), len(SETS) + 1, 2)]
        antecedent[1] *= i % 3 > 0
        consequent = generator.integers(lowest, 7, 2)
        rules.append(Rule(antecedent, consequent, generator.random(), "and" if i % 4 else "or"))
    inputs = [Variable(name, (0, 10), sets) for name in "abc"]
    outputs = [Variable("u", (0, 10), terms), Variable("v", (-7, 9), terms)]
    return FuzzySystem(inputs, outputs, rules, **methods)


def gaussian_system(inputs=4, rules=6, classes=("N", "S", "V"), seed=0, **options):
    generator = np.random.default_rng(seed)
    terms = generator.uniform([0.5, -1], [2, 1], (inputs, rules, 2))
    consequents = generator.normal(size=(rules, len(classes or "y"), inputs + 1))
    return FuzzySystem.from_arrays(terms, None, consequents, classes=classes, **options)


def degree(shape, p, x):
    def s_curve(a, b):
        if a >= b:
            return 1.0 * (x >= (a + b) / 2)
        parts = [0, 2 * ((x - a) / (b - a)) ** 2, 1 - 2 * ((x - b) / (b - a)) ** 2]
        return np.select([x <= a, x <= (a + b) / 2, x <= b], parts, 1)

    def z_curve(a, b):
        return 1.0 * (x <= (a + b) / 2) if a >= b else 1 - s_curve(a, b)

    def up(a, b):
        return np.where(x >= b, 1, np.interp(x, [a, b], [0, 1]) * (a < b))

    def down(a, b):
        return np.where(x <= a, 1, np.interp(x, [a, b], [1, 0]) * (a < b))

    def gauss(sigma, c):
        return np.exp(-((x - c) ** 2) / (2 * sigma**2))

    def sig(a, c):
        return 1 / (1 + np.exp(-a * (x - c)))

    formulas = {
        "tri": lambda a, b, c: np.minimum(up(a, b), down(b, c)),
        "trap": lambda a, b, c, d: np.minimum(up(a, b), down(c, d)),
        "gauss": gauss,
        "gauss2": lambda s, c, t, d: (
            np.where(x < c, gauss(s, c), 1) * np.where(x > d, gauss(t, d), 1)
        ),
        "gbell": lambda a, b, c: 1 / (1 + np.abs((x - c) / a) ** (2 * b)),
        "sig": sig,
        "dsig": lambda a, c, b, d: np.abs(sig(a, c) - sig(b, d)),
        "psig": lambda a, c, b, d: sig(a, c) * sig(b, d),
        "pi": lambda a, b, c, d: s_curve(a, b) * z_curve(c, d),
        "s": s_curve,
        "z": z_curve,
        "lins": up,
        "linz": lambda a, b: np.where(x >= b, 0, down(a, b)),
    }
    with np.errstate(divide="ignore"):
        return formulas[shape](*p)


def _numbered(variable, number, x):
    term = list(variable.terms.values())[abs(number) - 1]
    value = degree(term.shape, term.parameters, x)
    return value if number > 0 else 1 - value


def strengths(system, X):
    columns = []
    for rule in system.rules:
        parts = zip(system.inputs, rule.antecedent, X.T, strict=True)
        degrees = [_numbered(*part) for part in parts if part[1]]
        method = system.and_method if rule.connective == "and" else system.or_method
        columns.append(rule.weight * reduce(OPERATORS[method], degrees))
    return np.column_stack(columns)


def reference(system, X):
    fired, one_output = strengths(system, X).T, _sugeno if system.kind == "sugeno" else _mamdani
    columns = []
    for o, output in enumerate(system.outputs):
        numbers = [rule.consequent[o] for rule in system.rules]
        used = [(n, w) for n, w in zip(numbers, fired, strict=True) if n]
        columns.append(one_output(system, output, used, X))
    return np.column_stack(columns)


def _sugeno(system, output, used, X):
    total = weighted = 0
    for number, term in enumerate(output.terms.values(), 1):
        w = reduce(OPERATORS[system.aggregation], [w for n, w in used if n == number], 0)
        *slopes, constant = term.parameters
        weighted += w * (constant + (X @ slopes if slopes else 0))
        total += w
    return weighted / total if system.defuzzifier == "wtaver" else weighted


def _mamdani(system, output, used, X):
    x = np.linspace(*output.range, 101)
    implied = [OPERATORS[system.implication](w[:, None], _numbered(output, n, x)) for n, w in used]
    defuzzify = {
        "centroid": lambda mu: (x * mu).sum() / mu.sum(),
        "bisector": lambda mu: x[np.argmax(mu.cumsum() >= mu.sum() / 2)],
        "mom": lambda mu: x[mu == mu.max()].mean(),
        "som": lambda mu: min(x[mu == mu.max()], key=abs),
        "lom": lambda mu: max(x[mu == mu.max()], key=abs),
    }[system.defuzzifier]
    return [defuzzify(mu) for mu in reduce(OPERATORS[system.aggregation], implied)]
