"""The reasons of the first rhythm models, whose rules are dense, and of the analyses they made."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ecgcore._model import Model
from ecgcore.explain.wording import chance
from ecgcore.fuzzy import Explanation, FuzzySystem

_RATE = "The beats come at {heart_rate:.0f}/min"
# By basis: the reason, and the rule base, if any, whose inputs and rule are then given.
_REASONS: dict[str, tuple[str, str | None]] = {
    "short": ("{seconds:.2g} s is too short to show a rhythm; that takes 2 s.", None),
    "dead": (
        "{missing_share:.0%} of the signal is missing and {flat_share:.0%} is a flat line, "
        "as when a lead is off.",
        None,
    ),
    "lead_off": (
        "There are no beats, and the line is stiller, further off or fuller of hum than a "
        "connected electrode gives.",
        None,
    ),
    "noise": ("Noise hides the beats, if there are any.", "noise"),
    "few_beats": ("Too few beats were found to measure a rate.", None),
    "no_beats": (
        "For most of the window there is no QRS complex, though the line is as live as elsewhere.",
        None,
    ),
    "chaotic": (
        "The signal oscillates without separate beats, too fast or too changeably for VT.",
        "ventricular",
    ),
    "monomorphic": (
        "Broad waves of one shape follow each other at about {cycle_rate:.0f}/min.",
        "ventricular",
    ),
    "hidden": ("Artefact hides the signal, but VF or VT came just before.", None),
    "fast_v_run": ("Runs of V beats above 100/min fill {fast_v_run_share:.0%} of it.", None),
    "wide": (_RATE + ", regularly, {qrs_ms:.0f} ms wide and without P waves.", None),
    "slow_v_run": ("Runs of V beats fill {v_run_share:.0%} of it, too slowly for VT.", None),
    "paced": (_RATE + ", and {paced_share:.0%} of them look paced.", None),
    "block": (_RATE + ", and some P waves lead to no beat, as in heart block.", None),
    "af": (_RATE + ", irregularly and without a steady P wave.", "af"),
    "s_run": ("Runs of S beats above 100/min fill {fast_s_run_share:.0%} of it.", None),
    "abrupt": (_RATE + ", regularly, in a stretch that starts or stops at once.", None),
    "fast_no_p": (_RATE + ", regularly and without a P wave before them.", None),
    "no_p": (
        _RATE + ", steadily, but no P wave leads them, as in a junctional rhythm or complete "
        "heart block. This lead may also just not show the P waves.",
        None,
    ),
    "slow": (_RATE + ", which is under 60.", "af"),
    "fast": (_RATE + ", which is over 100.", "af"),
    "normal": (_RATE + ", which is from 60 to 100.", "af"),
}
_INPUT_WORDS = {
    "leakage": "departure from a sine wave: {:.2f}",
    "frequency": "mean frequency: {:.1f} Hz",
    "asymmetry": "asymmetry about the baseline: {:.1f}",
    "rest": "time at rest between waves: {:.0%}",
    "slope_kurtosis": "spikiness of the slope: {:.1f} (noise has 1.4)",
    "qrs_kurtosis": "spikiness in the QRS band: {:.1f} (noise has 1.4)",
    "unsteadiness": "change in wave size: {:.0%}",
    "qrs_unsteadiness": "change in size in the QRS band: {:.0%}",
    "drift": "baseline drift against the waves: {:+.1f} (log10 of power)",
    "hiss": "fast noise against the waves: {:+.1f} (log10 of power)",
    "fast_repeat": "repetition above 133/min: {:.2f}",
    "contrast": "height of the peaks over the noise floor: {:.1f} (log10)",
    "unlikeness": "difference between neighbouring beats: {:.1f} (log10)",
    "alike_share": "share of beats like a neighbour: {:.0%}",
    "size_spread": "spread of the beats' sizes: {:.0%}",
    "beat_count": "number of beats: {:.0f}",
    "rr_spread": "spread of the RR intervals: {:.0%}",
    "rr_step": "usual change between RR intervals: {:.0%}",
    "context_p_likeness": "likeness of the P waves: {:.2f}",
    "context_p_activity": "size of the waves before the QRS: {:.1f} (log10 of its height)",
    "context_p_share": "share of beats with a P wave: {:.0%}",
    "context_rr_large_step": "size of the larger RR changes: {:.0%}",
    "context_rr_steady_share": "share of RR intervals equal to the last: {:.0%}",
    "context_rr_steady_runs": "share of RR intervals equal to the last two: {:.0%}",
    "context_rr_entropy": "entropy of the RR intervals: {:.1f}",
    "context_rr_skew": "skew of the RR intervals: {:+.2f}",
    "context_rr_spread": "spread of the RR intervals: {:.0%}",
    "context_rr_correlation": "correlation of an RR interval with the next: {:+.2f}",
    "context_odd_share": "share of beats unlike any neighbour: {:.0%}",
    "context_usable_rate": "number of usable RR intervals: {:.0f} a minute",
}
_SUBJECTS = {"ventricular": "VF or VT", "noise": "noise", "af": "AF"}
_SHOWN_INPUTS = 3


def stored_reasons(rhythm: str, evidence: Mapping[str, Any], model: Model) -> list[str]:
    """Say what decided one window of an analysis of version 1."""
    reason, role = _REASONS[evidence["basis"]]
    if role is None:
        return [reason.format(**evidence)]
    system, present = model.systems[role], rhythm not in ("sinus", "bradycardia", "tachycardia")
    row = {v.name: float(np.clip(evidence[v.name], *v.range)) for v in system.inputs}
    alone = system.probabilities(np.array([list(row.values())]))[0, 1]
    overruled = ", and its neighbours tip the balance" if (alone > 0.5) != present else ""
    return [
        reason.format(**evidence),
        f"On its own, the window's chance of {_SUBJECTS[role]} is {chance(alone)}{overruled}.",
        *weightiest_inputs(system, row, present),
    ]


def weightiest_inputs(system: FuzzySystem, row: Mapping[str, float], present: bool) -> list[str]:
    """Give the inputs that speak most for, or against, a rule base's subject, and their rule."""
    against, chosen = system.output_names[:: 1 if present else -1]
    why = system.explain(row, chosen, against)
    names = [name for name, amount in why.contributions.items() if amount > 0][:_SHOWN_INPUTS]
    if not names:
        return []
    lines = [f"- {': '.join(_words(name)).format(row[name])}" for name in names]
    return ["For it:" if present else "Against it:", *lines, *_rule_about(system, why, names)]


def _words(name: str) -> list[str]:
    """Return an input's name in words, and the format of its value."""
    return _INPUT_WORDS.get(name, f"{name}: {{:.2g}}").split(": ", 1)


def _rule_about(system: FuzzySystem, why: Explanation, names: list[str]) -> list[str]:
    """Quote the strongest rule that looks at the first input, with its conditions on these only."""
    for fired in why.rules:
        terms = {
            variable.name: list(variable.terms)[term - 1]
            for variable, term in zip(
                system.inputs, system.rules[fired.index].antecedent, strict=True
            )
            if term > 0
        }
        if names[0] in terms:
            shown = [f"{_words(name)[0]} is {terms[name]}" for name in names if name in terms]
            hidden = len(terms) - len(shown)
            more = f", with {hidden} more conditions" if hidden else ""
            return [
                f"Rule {fired.index + 1} weighs most. It applies when {' and '.join(shown)}{more}."
            ]
    return []
