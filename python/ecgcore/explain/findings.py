"""Why a finding has its probability, or has none."""

from ecgcore.explain.wording import clock
from ecgcore.interpret.signs import MEASUREMENTS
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
    "paced": "The beats start with a pacemaker's spike, and a paced QRS hides the pattern.",
    "no_rules": "The model has no rules for it.",
    "other_leads": "It is validated on {validated}; this recording has usable beats in {usable}.",
    "upside_down": "The P wave and the QRS both point down in lead I, so the arm electrodes were "
    "probably swapped or the signal inverted, which swaps left and right.",
    "uncalibrated": "It needs amplitudes in mV, and this recording does not state its unit.",
    "incredible_size": "It needs true amplitudes, and a tallest QRS of {tallest:.3g} mV is not "
    "credible.",
    "limb_mismatch": "It needs true amplitudes, and the limb leads do not add up (II = I + III): "
    "they were scaled separately, misnamed or not recorded together.",
    "signs": "In the median of {count} beats, read from {leads}: {signs}.",
}
_MIMICS = {
    "lbbb": "Left bundle branch block can mimic infarction.",
    "not_conducted": "Most beats are labelled V or Q: a paced or ventricular rhythm can mimic it.",
}
# By the first word of a sign's name.
_SIGNS = {
    "qrs": "the QRS lasts {value:.0f} ms",
    "middle": "mid QRS in {leads} is at {value:+.0f}% of its height",
    "late": "late QRS in {leads} is at {value:+.0f}% of its height",
    "stroke": "the QRS in {leads} takes {value:.0f} ms at its steepest",
    "q": "the Q wave in {leads} lasts {value:.0f} ms",
    "early": "early QRS in {leads} is {value:+.2f} mV",
    "r": "the R wave in {leads} is {value:+.2f} mV",
    "st": "the ST level in {leads} is {value:+.2f} mV",
    "t": "the T wave in {leads} is {value:+.2f} mV",
}


def explain_finding(verdict: Verdict) -> str:
    """Put a verdict's grounds into words."""
    facts = dict(verdict.facts)
    if verdict.basis == "irregular":
        facts |= {end: clock(facts[end]) for end in ("start", "end")}
    elif verdict.basis == "other_leads":
        sets = facts["validated"]
        listed = " or ".join(", ".join(sorted(leads)) for leads in sets)
        facts["validated"] = f"lead{'s' * (len(sets[0]) > 1)} {listed}"
        facts["usable"] = ", ".join(facts["usable"]) or "none"
    elif verdict.basis == "signs":
        found = "; ".join(_sign(name, value) for name, value in facts["signs"].items())
        facts["signs"] = found or "no Q wave, loss of R wave or ST-T change stands out"
    reason = _REASONS[verdict.basis].format(**facts)
    return " ".join([reason, *(_MIMICS[mimic] for mimic in verdict.mimics)])


def _sign(name: str, value: float) -> str:
    leads = "/".join(MEASUREMENTS[name].leads)
    return _SIGNS[name.partition("_")[0]].format(leads=leads, value=value)
