"""Why a window got its rhythm: the definition that it met, and the rules that decided."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ecgcore._model import Model
from ecgcore._rules import log_odds, probability
from ecgcore.explain import dense_rhythms
from ecgcore.explain.rhythm_words import feature_words
from ecgcore.explain.wording import chance, clock
from ecgcore.fuzzy import FiredRule, FuzzySystem
from ecgcore.fuzzy.additive import is_additive
from ecgcore.interpret.definitions import (
    ASYSTOLE_S,
    BEATLESS_SHARE,
    BRADYCARDIA_BPM,
    BY_INTERVALS,
    DEFINITIONS,
    FASTEST_BPM,
    TACHYCARDIA_BPM,
)
from ecgcore.vocabulary import KINDS

_RATE = "The beats come at {rounded_rate:.0f}/min"
_REASONS = {
    "short": "{seconds:.3g} s is too short to show a rhythm; that takes 2 s.",
    "vf": "Ventricular waves without a steady shape fill {ventricular_share:.0%} of it.",
    "vt": "Fast ventricular waves of one shape fill {ventricular_share:.0%} of it.",
    "lost": "{lost_share:.0%} of the signal is missing or is a flat line, as when a lead is off.",
    "asystole": f"Stretches of {ASYSTOLE_S:g} s or more without a QRS complex fill "
    "{asystole_share:.0%} of it, though the line is as live as elsewhere.",
    "noise": "Noise hides the beats, if there are any.",
    "hum": _RATE + f", and over {FASTEST_BPM} that is hum, not a heart.",
    "few_beats": "Too few beats were found to measure a rate.",
    "fast_v_run": f"Runs of V beats above {TACHYCARDIA_BPM}/min fill "
    "{fast_v_run_share:.0%} of it.",
    "paced": _RATE + ", and look paced.",
    "slow_v_run": "Runs of V beats fill {v_run_share:.0%} of it, too slowly for VT.",
    "svt": "Fast runs that start or stop abruptly fill {svt_share:.0%} of it.",
    "flutter": _RATE + ", over regular atrial waves.",
    "block": _RATE + ", and some P waves lead to no beat, as in heart block.",
    "grouped": _RATE + ", either early or late and with no clear P waves, as when a slow escape "
    "rhythm is broken into.",
    "af": _RATE + ", irregularly.",
    "brief_af": "A short stretch of irregular beats fills {brief_af_share:.0%} of it.",
    "fast_no_p": _RATE + ", regularly and without a P wave before them.",
    "no_p": _RATE + ", steadily, but no P wave leads them, as in a junctional rhythm or complete "
    "heart block. These leads may also just not show the P waves.",
    "slow": _RATE + f", which is under {BRADYCARDIA_BPM}.",
    "fast": _RATE + f", which is over {TACHYCARDIA_BPM}.",
    "normal": _RATE + f", which is from {BRADYCARDIA_BPM} to {TACHYCARDIA_BPM}.",
}
_SUBJECTS = {
    "ventricular": "VF or VT",
    "vf": "VF rather than VT",
    "silent": "a silent heart",
    "noise": "noise",
    "paced": "pacing",
    "svt": "SVT",
    "flutter": "flutter",
    "block": "heart block",
    "grouped": "beats in groups",
    "af": "AF",
    "brief_af": "AF",
    "no_p": "absent P waves",
}
# What a rhythm that is named by its rate alone must not be.
_RIVALS = ("af", "flutter", "block", "paced", "noise")
_NEAR_MISS = 0.25
_MOST_RULES = 3
_NOTABLE_SHARE = 0.25  # of the weightiest rule's points
_FEWEST_POINTS = 0.05  # fewer would be written as 0.0


def explain_window(window: Mapping[str, Any], evidence: Mapping[str, Any], model: Model) -> str:
    """Say what decided one window's rhythm, given its row and its evidence."""
    lines = [
        f"{KINDS[window['rhythm']].words} from {clock(window['start'])} to {clock(window['end'])}, "
        f"with {chance(window['confidence'])} confidence."
    ]
    name = evidence.get("definition")
    if name is None:
        lines += dense_rhythms.stored_reasons(window["rhythm"], evidence, model)
    else:
        lines.append(_REASONS[name].format(**evidence))
        judged = (*DEFINITIONS[name].judged, *["vf"] * (name == "vt"))
        for judgement in judged:
            lines += _judgement(judgement, evidence, model)
        if name in ("slow", "fast", "normal"):
            lines += _rivals(evidence, model)
    if window["end"] - window["start"] < evidence["seconds"] - 0.1:
        lines.append("This last window is short, so it was judged on the last 10 s.")
    return "\n".join(lines)


def _role(judgement: str, evidence: Mapping[str, Any]) -> str:
    return judgement if f"{judgement}.chance" in evidence else BY_INTERVALS.get(judgement, "")


def _unjudged(evidence: Mapping[str, Any]) -> str:
    """Say why the window's own beats had no say, if they had none."""
    shares = {"VF or VT": evidence["ventricular_share"], "asystole": evidence["asystole_share"]}
    total = sum(shares.values())
    if total < BEATLESS_SHARE:
        return ""
    causes = " or ".join(cause for cause, share in shares.items() if share)
    return f"{total:.0%} of it is {causes}, so the rules did not judge its beats"


def _rivals(evidence: Mapping[str, Any], model: Model) -> list[str]:
    if why := _unjudged(evidence):
        return [f"{why}, and it is named by their rate alone."]
    chances = {r: evidence[f"{role}.chance"] for r in _RIVALS if (role := _role(r, evidence))}
    listed = ", ".join(f"of {_SUBJECTS[r]} is {chance(value)}" for r, value in chances.items())
    near = [rival for rival, value in chances.items() if value >= _NEAR_MISS]
    return [
        f"No rule base names another rhythm. The chance {listed}.",
        *(line for rival in near for line in _judgement(rival, evidence, model)),
    ]


def _judgement(judgement: str, evidence: Mapping[str, Any], model: Model) -> list[str]:
    """Quote the rules that spoke most on either side, and say what the neighbours added."""
    role, subject = _role(judgement, evidence), _SUBJECTS[judgement]
    system, final = model.systems[role], float(evidence[f"{role}.chance"])
    at = evidence.get(f"{role}.at")
    if at is None and (why := _unjudged(evidence)):
        return [f"{why}. Its neighbours give it a chance of {chance(final)} for {subject}."]
    values = {n: float(evidence[n if at is None else f"{role}.{n}"]) for n in system.input_names}
    odds = log_odds(model, role, {name: np.array([value]) for name, value in values.items()})
    own = chance(float(probability(odds)[0]))
    unit = {"svt": "run from", "brief_af": "stretch from"}.get(judgement, "second at")
    where = "this window" if at is None else f"the {unit} {clock(at)}"
    opening = f"The rules give {where} a chance of {own} for {subject}"
    if own != chance(final):
        opening += f"; weighed with its neighbours, that is {chance(final)}"
    row = {v.name: float(np.clip(values[v.name], *v.range)) for v in system.inputs}
    if not is_additive(system):
        return [f"{opening}.", *dense_rhythms.weightiest_inputs(system, row, final > 0.5)]
    absent, present = system.output_names
    fired = [rule for rule in system.explain(row, present, absent).rules if rule.index >= 0]
    moved = [rule for rule in fired if any(system.rules[rule.index].antecedent)]
    side = 1 if final > 0.5 else -1
    moved.sort(key=lambda rule: -side * rule.contribution)
    weightiest = max((abs(rule.contribution) for rule in moved), default=0)
    notable = max(_NOTABLE_SHARE * weightiest, _FEWEST_POINTS)
    shown = [rule for rule in moved[:_MOST_RULES] if side * rule.contribution > notable]
    shown += [rule for rule in moved[::-1][:2] if side * rule.contribution < -notable]
    rest = float(odds[0]) - sum(rule.contribution for rule in shown)
    return [
        f"{opening}.",
        *(_rule(system, rule, values) for rule in shown),
        f"The base level and the other rules add {rest:+z.1f}, making {odds[0]:+z.1f} in log odds.",
    ]


def _rule(system: FuzzySystem, fired: FiredRule, values: Mapping[str, float]) -> str:
    antecedent = system.rules[fired.index].antecedent
    read = [name for name, term in zip(system.input_names, antecedent, strict=True) if term]
    text = "; ".join(feature_words(name, values[name]) for name in read)
    conditions = fired.text.partition(" then ")[0]
    return (
        f"- {abs(fired.contribution):.1f} {'for' if fired.contribution > 0 else 'against'} from "
        f"rule {fired.index + 1}, {conditions}. {text[:1].upper()}{text[1:]}."
    )
