"""Why a finding has its probability, or has none."""

from collections.abc import Iterable

from ecgcore.explain.wording import clock
from ecgcore.interpret.scoring import Condition, Fired, Score
from ecgcore.interpret.verdict import Verdict

_REASONS = {
    "few_readable": "Judging AF takes at least {needed:g} s of readable beats.",
    "regular": "No stretch has the irregular RR intervals and missing P waves of AF.",
    "irregular": "AF fills {count} of {windows} windows. Judged by its RR intervals and P waves, "
    "the likeliest stretch is from {start} to {end}.",
    "unnamed_leads": "It needs to know which lead it is reading, and none is named as one of the "
    "twelve standard leads (I, II, V1 and so on).",
    "low_rate": "It is validated from {needed:g} Hz, and this recording has {fs:g} Hz.",
    "short": "It needs {needed:g} s, and this recording has {duration:.1f} s.",
    "unclassifiable": "Most beats are paced or unclassifiable, which hides the pattern.",
    "few_beats": "It needs {needed} whole beats of one shape, and fewer were found.",
    "paced": "The beats come from a pacemaker, and a paced QRS hides the pattern.",
    "no_rules": "The model has no rules for it.",
    "other_leads": "It is validated on {validated}; this recording has usable beats in {usable}.",
    "upside_down": "Lead I is upside down, so the arm electrodes were probably swapped or the "
    "signal inverted, which swaps left and right.",
    "uncalibrated": "It needs amplitudes in mV, and this recording does not state its unit.",
    "incredible_size": "It needs true amplitudes, and a tallest QRS of {tallest:.3g} mV is not "
    "credible.",
    "limb_mismatch": "It needs true amplitudes, and the limb leads do not add up (II = I + III): "
    "they were scaled separately, misnamed or not recorded together.",
}
_MIMICS = {
    "lbbb": "Left bundle branch block can mimic it.",
    "not_conducted": "Most beats are labelled V or Q: a paced or ventricular rhythm can mimic it.",
}
_EXTREMES = {"least": "lowest", "most": "highest"}
# Rules that add less are summed up in one line.
_NOTABLE_POINTS = 0.25
_CHIEF_SIGNS = 2
_FEW_LEADS = 3


def explain_finding(verdict: Verdict) -> str:
    """Put a verdict's grounds into words."""
    if verdict.basis == "rules":
        return "\n".join([*_scored(verdict), *(_MIMICS[mimic] for mimic in verdict.mimics)])
    facts = dict(verdict.facts)
    if verdict.basis == "irregular":
        facts |= {end: clock(facts[end]) for end in ("start", "end")}
    elif verdict.basis == "other_leads":
        sets = facts["validated"]
        listed = " or ".join(", ".join(sorted(leads)) for leads in sets)
        facts["validated"] = f"lead{'s' * (len(sets[0]) > 1)} {listed}" if listed else "any lead"
        if len(sets[0]) > _FEW_LEADS:
            facts["validated"] = "the twelve-lead ECG"
        facts["usable"] = ", ".join(facts["usable"]) or "none"
    return _REASONS[verdict.basis].format(**facts)


def swapped_arms(scored: Score) -> str:
    """Say that the arm electrodes seem to have been swapped, and why."""
    return (
        "Lead I is upside down: the arm electrodes were probably swapped, or the device was held "
        f"the other way round ({_chief_signs(scored)}). Findings and axes that depend on left and "
        "right are withheld; record it again."
    )


def and_list(words: Iterable[str]) -> str:
    """Join words as in "a, b and c"."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def _scored(verdict: Verdict) -> list[str]:
    facts = verdict.facts
    scored: Score = facts["score"]
    notable = [rule for rule in scored.fired if abs(rule.points) >= _NOTABLE_POINTS]
    lines = [
        f"In the median of {facts['count']} beats, read from {facts['leads']}: "
        f"{scored.total:+.1f} points (an even chance is 0, and the start is {scored.base:+.1f})."
    ]
    stated: set[Condition] = set()
    for rule in notable:
        lines.append(f"- {_rule(rule, stated)}")
        stated.update(rule.conditions)
    rest = scored.total - scored.base - sum(rule.points for rule in notable)
    if round(rest, 1):
        lines.append(f"- {rest:+.1f} from rules that barely hold")
    elif not notable:
        lines.append("- No rule holds.")
    lines += [
        f"It is placed in the {wall} wall, since {_chief_signs(own)}."
        for wall, own in facts.get("walls", {}).items()
    ]
    return lines


def _rule(rule: Fired, stated: set[Condition]) -> str:
    # What can be seen in a wave comes before what only qualifies it.
    ordered = sorted(rule.conditions, key=lambda condition: not condition.sign.wave)
    conditions = (_reading(c) + ("" if c in stated else _threshold(c)) for c in ordered)
    return f"{rule.points:+.1f} {' and '.join(conditions)}"


def _chief_signs(scored: Score) -> str:
    readings = (
        _reading(one) for rule in scored.fired if rule.points > 0 for one in rule.conditions
    )
    return " and ".join(list(dict.fromkeys(readings))[:_CHIEF_SIGNS]) or "no one sign stands out"


def _reading(condition: Condition) -> str:
    sign = condition.sign
    if not sign.unit:
        return sign.words
    place = f" in {'/'.join(condition.leads)}" if sign.measure else ""
    if sign.extreme:
        place += f", the {_EXTREMES[sign.extreme]} of {'/'.join(sign.leads)},"
    gap = "" if sign.unit[0] in "%°/" else " "
    return f"{sign.words}{place} is {_number(condition.value, sign.unit)}{gap}{sign.unit}"


def _threshold(condition: Condition) -> str:
    foot, top = (_number(end, condition.sign.unit) for end in (condition.foot, condition.top))
    side = "over" if condition.top > condition.foot else "under"
    return f" (counts {side} {foot}, fully at {top})" if condition.sign.unit else ""


def _number(value: float, unit: str) -> str:
    return f"{value:z.2f}" if unit == "mV" else f"{value:z.0f}"
