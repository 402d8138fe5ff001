"""The rule bases that are written down, because the databases hold too few cases to teach them."""

from collections.abc import Sequence

from ecgcore.fuzzy import FuzzySystem, Variable
from ecgcore.recipes._written import Words


def written(name: str, sets: Words, rules: Sequence[tuple[str, float]]) -> FuzzySystem:
    """Return the system in which each rule adds its points to the log odds of `name`."""
    inputs = []
    for feature, ramps in sets.items():
        ends = [end for ramp in ramps.values() for end in ramp]
        terms = {
            word: ("lins" if top > foot else "linz", *sorted((foot, top)))
            for word, (foot, top) in ramps.items()
        }
        # The range only bounds what is drawn and clipped, so it need only hold the ramps.
        margin = max(ends) - min(ends)
        inputs.append(Variable(feature, (min(ends) - margin, max(ends) + margin), terms))
    points = {f"{added:+g}": ("constant", added) for _, added in rules}
    outputs = [
        Variable("absent", (-10, 10), {"0": ("constant", 0)}),
        Variable(name, (-10, 10), points),
    ]
    texts = [f'if {condition} then {name} is "{added:+g}"' for condition, added in rules]
    return FuzzySystem(
        inputs,
        outputs,
        texts,
        name=name,
        classes=["absent", name],
        defuzzifier="wtsum",
        and_method="prod",
    )


def written_systems() -> dict[str, FuzzySystem]:
    """Return them by role."""
    return {system.name: system for system in (_silent(), _block(), _grouped(), _no_p())}


def _silent() -> FuzzySystem:
    """No QRS and no other sizeable wave, on a line that is as live as elsewhere."""
    sets: Words = {
        "mean_qrs_size": {"small": (-0.35, -0.75)},
        "mean_wave_size": {"large": (-0.55, -0.15)},
        "top_floor": {"dead": (-1.4, -1.7)},
        "least_hum": {"strong": (-0.5, -0.1)},
        "least_offset": {"large": (0.3, 0.6)},
        "recent_offset": {"large": (-0.3, -0.05)},
        "signs_of_life": {"few": (4, 1)},
    }
    rules = [
        ("anything", -4),
        ("mean_qrs_size is small", 7),
        ("mean_wave_size is large", -4),
        # An electrode that is off gives less noise than a live one, or hum, or a far-off level.
        ("top_floor is dead", -8),
        ("least_hum is strong", -8),
        ("least_offset is large", -8),
        # An overloaded amplifier shows nothing while it drifts back.
        ("recent_offset is large", -8),
        ("signs_of_life is few", -8),
    ]
    return written("silent", sets, rules)


def _block() -> FuzzySystem:
    """Most intervals hold a blocked P wave, or beats are dropped again and again."""
    sets: Words = {
        "blocked_share": {"some": (0, 0.05), "high": (0.3, 0.6)},
        "context_blocked_share": {"high": (0.15, 0.3)},
        "context_dropped_count": {"repeated": (1, 2)},
    }
    rules = [
        ("anything", -6),
        ("blocked_share is high and context_blocked_share is high", 8),
        ("blocked_share is some and context_dropped_count is repeated", 8),
    ]
    return written("block", sets, rules)


def _grouped() -> FuzzySystem:
    """Slow beats without clear P waves whose intervals have two lengths, where AF's have all."""
    sets: Words = {
        "context_rr_two_lengths": {"high": (0.84, 0.91)},
        "context_rr_spread": {"wide": (0.12, 0.25)},
        "context_rr_median": {"long": (0.8, 0.95)},
        "context_rr_count": {"few": (16, 10)},
        "context_p_share": {"high": (0.25, 0.5)},
    }
    rules = [
        ("anything", -4),
        (
            "context_rr_two_lengths is high and context_rr_spread is wide "
            "and context_rr_median is long",
            7,
        ),
        ("context_rr_count is few", -6),
        # With P waves it is sinus rhythm and early beats.
        ("context_p_share is high", -8),
    ]
    return written("grouped", sets, rules)


def _no_p() -> FuzzySystem:
    """No lead shows a P wave, though one would be seen; in noise nothing can be said."""
    sets: Words = {
        "p_repeat": {"low": (0.35, 0.1)},
        "p_size": {"tiny": (-1.9, -2.2)},
        "rest_size": {"quiet": (-1.2, -1.5)},
        "p_share": {"low": (0.6, 0.3)},
    }
    rules = [
        ("anything", -5),
        ("p_repeat is low and rest_size is quiet and p_share is low", 7),
        ("p_size is tiny and p_share is low", 6),
    ]
    return written("no_p", sets, rules)
