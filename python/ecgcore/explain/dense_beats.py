"""Reasons from a beat model whose rules read every feature, as those of version 1 do.

No such rule can be quoted, so the measurements are ranked by how far each moved the verdict.
"""

from collections.abc import Callable, Mapping
from math import exp

from ecgcore._types import Floats
from ecgcore.explain.beat_words import FEATURE_WORDS, compared
from ecgcore.fuzzy import FuzzySystem

Row = Mapping[str, float]

_MOST_REASONS = 4
_NOTABLE_SHARE = 0.2  # of the weightiest measurement
_MOST_QUOTED_CONDITIONS = 3


def dense_reasons(
    system: FuzzySystem, typical: Floats | None, features: Row, label: str, rival: str
) -> list[str]:
    """Word the Shapley values of the label's lead, measured from a typical beat of its rival."""
    classes, row = system.output_names, {name: features[name] for name in system.input_names}
    baseline = None
    if typical is not None and typical.shape == (len(classes), len(row)):
        baseline = typical[classes.index(rival)]
    why = system.explain(row, label, rival, baseline=baseline)
    lines = _measurements(features, why.contributions, rival)
    for fired in why.rules[:1]:
        say = f"Rule {fired.index + 1} of {len(system.rules)} had {fired.strength:.0%} of the say"
        short = sum(map(bool, system.rules[fired.index].antecedent)) <= _MOST_QUOTED_CONDITIONS
        lines.append(f"{say}: {fired.text}" if short else f"{say}.")
    return lines


def _measurements(row: Row, contributions: Row, rival: str) -> list[str]:
    """Word what spoke most for the label, what spoke against it, and always timing and width."""
    weights = {
        topic: sum(contributions.get(name, 0.0) for name in names.split())
        for topic, (_, names) in TOPICS.items()
    }
    ranked = sorted(weights, key=lambda topic: -weights[topic])
    notable = _NOTABLE_SHARE * max(map(abs, weights.values()))
    deciding = [topic for topic in ranked[:_MOST_REASONS] if weights[topic] >= notable]
    opposing = [topic for topic in ranked[-1:] if weights[topic] < -notable]
    basics = [topic for topic in ("timing", "width") if topic not in deciding + opposing]
    lines = []
    for prefix, topics in (("", deciding), (f"For {rival}: ", opposing), ("Also: ", basics)):
        for sentence in (TOPICS[topic][0](row) for topic in topics):
            first = sentence[0].lower() if prefix else sentence[0].upper()
            lines.append(f"- {prefix}{first}{sentence[1:]}")
    return lines


def _alone(name: str) -> Callable[[Row], str]:
    return lambda row: f"{FEATURE_WORDS[name](row[name])}."


def _rhythm(row: Row) -> str:
    spread = max(0.0, exp(row["rr_spread"]) - 0.015)
    p_waves = "a consistent" if row["p_presence"] > 0.6 else "no consistent"
    return f"Normal beats nearby vary by {spread:.0%} in interval, and have {p_waves} P wave."


def _shape(row: Row) -> str:
    difference = max(0.0, exp(row["qrs_difference"]) - 0.01) ** 0.5
    likeness = (
        "is very like"
        if difference < 0.3
        else "is somewhat unlike"
        if difference < 0.7
        else "is very unlike"
    )
    size = compared(row["size_ratio"], "smaller", "larger", "large")
    return f"Its QRS {likeness} the usual one, and {size} it."


def _spike(row: Row) -> str:
    return (
        f"Beats of its shape have {'a' if row['pacing_spike'] > 0.5 else 'no clear'} pacing spike."
    )


def _neighbours(row: Row) -> str:
    alike = "a beat" if row["neighbour_difference"] < -2.5 else "neither beat"
    previous = "the usual" if row["previous_difference"] < -2 else "an unusual"
    return f"It resembles {alike} next to it, and the beat before has {previous} shape."


# Features that measure one thing share the credit for a decision, so they are told together.
TOPICS: dict[str, tuple[Callable[[Row], str], str]] = {
    "timing": (_alone("rr_before"), "rr_before rr_change earliness rr_recurrence"),
    "width": (_alone("width_ratio"), "width_ratio family_width bluntness"),
    "shape": (_shape, "qrs_difference qrs_novelty size_ratio"),
    "pause": (_alone("rr_after"), "rr_after"),
    "rhythm": (_rhythm, "rr_spread rr_randomness p_presence"),
    "run": (_alone("run"), "run"),
    "p wave": (
        _alone("p_novelty"),
        "p_novelty p_match family_p_presence family_p_match",
    ),
    "t wave": (_alone("t_novelty"), "t_novelty t_size_ratio"),
    "family": (_alone("family_normality"), "family_normality"),
    "spike": (_spike, "pacing_spike"),
    "neighbours": (_neighbours, "neighbour_difference previous_difference"),
    "noise": (_alone("noise"), "noise"),
}
