"""Why a beat got its label."""

import numpy as np

from ecgcore._model import Model
from ecgcore._types import Columns
from ecgcore.explain.beat_words import LOW_AND_HIGH, TOPICS, Row
from ecgcore.explain.wording import chance
from ecgcore.fuzzy import FiredRule, FuzzySystem
from ecgcore.interpret.labels import beat_system
from ecgcore.vocabulary import LABELS

_MOST_REASONS = 4
_NOTABLE_SHARE = 0.2  # of the weightiest measurement


def explain_beat(evidence: Columns, beat: int, model: Model) -> str:
    """Say which measurements and which rule decided the label of one beat.

    The measurements are ranked by their Shapley values: how far each moved the rules' verdict from
    that on a typical normal beat or, for a normal one, on a typical beat of the next likeliest
    class.
    """
    if "in_noise" in evidence and evidence["in_noise"][beat]:
        return "Q (unclassifiable): the signal around this beat is too noisy to read."
    system = beat_system(model, evidence)
    features = {name: float(column[beat]) for name, column in evidence.items()}
    row = {name: features[name] for name in system.input_names}
    if not np.isfinite(list(row.values())).all():
        return f"{LABELS['Q'].words} (Q): the signal is missing or flat at this beat."
    classes = system.output_names
    typical = model.arrays.get("typical_beats", np.empty(0))
    known = typical.shape == (len(classes), len(row))
    probabilities = system.probabilities(np.array([list(row.values())]))[0]
    label, runner_up = (classes[i] for i in np.argsort(-probabilities, kind="stable")[:2])
    rival = "N" if label != "N" and "N" in classes else runner_up
    baseline = typical[classes.index(rival)] if known else None
    reasons = system.explain(row, label, rival, baseline=baseline)
    verdict = f"{LABELS[label].words} ({label}), with {chance(reasons.value)} confidence"
    if (second := probabilities[classes.index(runner_up)]) >= 0.05:
        verdict += f"; it may be {runner_up} ({second:.0%})"
    rule = _describe_rule(system, reasons.rules[0], row)
    return "\n".join([f"{verdict}.", *_measurements(features, reasons.contributions, rival), rule])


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
            lines.append(
                f"- {prefix}{sentence[0].lower() if prefix else sentence[0]}{sentence[1:]}"
            )
    return lines


def _describe_rule(system: FuzzySystem, fired: FiredRule, row: Row) -> str:
    """Word the three conditions that most favour a rule over the others for this beat."""
    advantages, phrases = {}, {}
    for position, variable in enumerate(system.inputs):
        terms = list(variable.terms.values())
        used = {
            index: terms[rule.antecedent[position] - 1]
            for index, rule in enumerate(system.rules)
            if rule.antecedent[position] > 0
        }
        if fired.index not in used or any(term.shape != "gauss" for term in used.values()):
            continue
        own = list(used).index(fired.index)
        sigmas, centres = np.transpose([term.parameters for term in used.values()])
        misfits = ((row[variable.name] - centres) / sigmas) ** 2
        advantages[variable.name] = misfits.mean() - misfits[own]
        phrases[variable.name] = LOW_AND_HIGH[variable.name][int(centres[own] > centres.mean())]
    say = f"Rule {fired.index + 1} of {len(system.rules)} had {fired.strength:.0%} of the say."
    if len(phrases) < 3:
        return f"{say} It reads: {fired.text}"
    first, second, third = (
        phrases[name] for name in sorted(phrases, key=lambda name: -advantages[name])[:3]
    )
    return f"{say} It leans to beats that are {first}, {second} and {third}."
