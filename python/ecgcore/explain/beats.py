"""Why a beat got its label."""

from collections.abc import Mapping

import numpy as np

from ecgcore._model import Model
from ecgcore._types import Columns
from ecgcore.explain.beat_words import FEATURE_WORDS
from ecgcore.explain.dense_beats import dense_reasons
from ecgcore.explain.wording import chance
from ecgcore.fuzzy import FiredRule, FuzzySystem
from ecgcore.fuzzy.additive import is_additive
from ecgcore.interpret.labels import beat_system, label_beats
from ecgcore.vocabulary import LABELS

_MOST_RULES = 4
_NOTABLE_SHARE = 0.25  # of the weightiest rule's points
_LEAST_POINTS = 0.1


def explain_beat(evidence: Columns, beat: int, model: Model) -> str:
    """Quote the rules that decided one beat's label, with the values that they read.

    The label is set against N or, for a normal beat, against the next likeliest class.
    """
    features = {name: float(column[beat]) for name, column in evidence.items()}
    if features.get("in_noise"):
        return "Q (unclassifiable): the signal around this beat is too noisy to read."
    system = beat_system(model, evidence)
    row = {name: features[name] for name in system.input_names}
    if not np.isfinite(list(row.values())).all():
        return f"{LABELS['Q'].words} (Q): the signal is missing or flat at this beat."
    classes = system.output_names
    probabilities = system.probabilities(np.array([list(row.values())]))[0]
    label, runner_up = (classes[i] for i in np.argsort(-probabilities, kind="stable")[:2])
    given = label_beats({name: np.array([value]) for name, value in features.items()}, model)
    if given["label"][0] != label:
        return _spoilt(given["label"][0], label, features)
    verdict = f"{LABELS[label].words} ({label}), with {chance(probabilities.max())} confidence"
    if (second := probabilities[classes.index(runner_up)]) >= 0.05:
        verdict += f"; it may be {runner_up} ({second:.0%})"
    rival = "N" if label != "N" and "N" in classes else runner_up
    if is_additive(system):
        reasons = _added_reasons(system, features, label, rival)
    else:
        reasons = dense_reasons(system, model.arrays.get("typical_beats"), features, label, rival)
    return "\n".join([f"{verdict}.", *reasons])


def _spoilt(label: str, overruled: str, features: Mapping[str, float]) -> str:
    timing = _sentence(features, ["rr_before", "rr_after"])
    return (
        f"{LABELS[label].words} ({label}), by its timing alone. {timing}\n"
        f"The rules read its shape as {overruled}, but no lead shows it well enough: "
        f"{FEATURE_WORDS['quality'](features['quality'])}."
    )


def _added_reasons(
    system: FuzzySystem, features: Mapping[str, float], label: str, rival: str
) -> list[str]:
    """Word the rules that added most to the label's lead, and those that took most from it."""
    fired = system.explain(
        {name: features[name] for name in system.input_names}, label, rival
    ).rules
    moved = sorted(
        (rule for rule in fired if rule.index >= 0 and any(system.rules[rule.index].antecedent)),
        key=lambda rule: -rule.contribution,
    )
    weightiest = max((abs(rule.contribution) for rule in moved), default=0)
    notable = max(_NOTABLE_SHARE * weightiest, _LEAST_POINTS)
    shown = [rule for rule in moved[:_MOST_RULES] if rule.contribution >= notable]
    against = [rule for rule in reversed(moved) if rule.contribution < -notable]
    shown += against[: max(_MOST_RULES - len(shown), 1)]
    total = sum(rule.contribution for rule in fired)
    base = total - sum(rule.contribution for rule in moved)
    rest = total - base - sum(rule.contribution for rule in shown)
    return [
        _sentence(features, ["rr_before", "width_ratio", "interval_ratio"]),
        *(
            _rule(system, rule, features, label if rule.contribution > 0 else rival)
            for rule in shown
        ),
        f"Against {rival}, {label} starts at {base:+.1f}. The other rules add {rest:+.1f}, "
        f"so it leads by {total:.1f} in log odds.",
    ]


def _rule(system: FuzzySystem, fired: FiredRule, features: Mapping[str, float], side: str) -> str:
    antecedent = system.rules[fired.index].antecedent
    read = [name for name, term in zip(system.input_names, antecedent, strict=True) if term]
    conditions = fired.text.partition(" then ")[0]
    return (
        f"- {abs(fired.contribution):.1f} for {side} from rule {fired.index + 1}, {conditions}. "
        f"{_sentence(features, read)}"
    )


def _sentence(features: Mapping[str, float], names: list[str]) -> str:
    text = "; ".join(FEATURE_WORDS[name](features[name]) for name in names if name in features)
    return f"{text[:1].upper()}{text[1:]}."
