"""The value of each beat feature, in plain words and ordinary units."""

from collections.abc import Callable
from math import exp, sinh

Words = Callable[[float], str]


def compared(log_ratio: float, less: str, more: str, same: str) -> str:
    """Word a ratio, given the comparatives for below and above 1 and their plain form."""
    change = exp(log_ratio) - 1
    if abs(change) < 0.05:
        return f"about as {same} as"
    if change >= 1:
        return f"{1 + change:.1f} times as {same} as"
    return f"{abs(change):.0%} {less if change < 0 else more} than"


def _timing(value: float) -> str:
    if abs(change := exp(value) - 1) < 0.05:
        return "it came on time"
    return f"it came {abs(change):.0%} {'earlier' if change < 0 else 'later'} than expected"


def _longer(text: str) -> Words:
    return lambda value: text.format(compared(value, "shorter", "longer", "long"))


def _larger(text: str) -> Words:
    return lambda value: text.format(compared(value, "smaller", "larger", "large"))


def _plain(text: str) -> Words:
    return text.format


def _unlogged(text: str, floor: float = 0.0, scale: float = 1.0) -> Words:
    """For the logarithm of a value to which `floor` was added."""
    return lambda value: text.format(scale * max(exp(value) - floor, 0.0))


def _likeness(text: str) -> Words:
    """For the logarithm of a mismatch, which is 1 less a correlation."""
    return lambda value: text.format(1 - max(exp(value) - 0.002, 0.0))


def _novelty(wave: str) -> Words:
    return _unlogged(f"{wave} departs from the usual {{:.1f}} times as much as a normal beat's")


def _either(limit: float, below: str, above: str) -> Words:
    return lambda value: above if value > limit else below


FEATURE_WORDS: dict[str, Words] = {
    "rr_before": _timing,
    "rr_after": _longer("the next interval is {} usual"),
    "rr_change": _longer("its interval is {} the one before"),
    "earliness": lambda value: (
        f"it is {abs(2 * sinh(value)):.1f} times the rhythm's spread "
        f"{'early' if value > 0 else 'late'}"
    ),
    "rr_spread": _unlogged("normal intervals nearby vary by {:.0%}", 0.015),
    "rr_randomness": _unlogged("intervals nearby miss a repeating pattern by {:.0%}", 0.005),
    "rr_recurrence": _unlogged("{:.0%} of the intervals nearby equal its own"),
    "run": lambda value: (
        f"it is in a run that began abruptly, {exp(value) - 1:.0%} faster than the rhythm before"
        if value > 0.005
        else "it is in no fast run"
    ),
    "qrs_difference": lambda value: (
        f"its QRS differs from the usual by {max(exp(value) - 0.01, 0) ** 0.5:.0%} of its size"
    ),
    "qrs_novelty": _novelty("its QRS"),
    "width_ratio": lambda value: (
        f"it is {compared(value, 'narrower', 'wider', 'wide')} this patient's usual beat"
    ),
    "size_ratio": _larger("its QRS is {} the usual one"),
    "bluntness": _unlogged("at its mean slope its QRS would rise in {:.0f} ms", scale=1000 / 120),
    "t_novelty": _novelty("its T wave"),
    "t_size_ratio": _larger("its T wave is {} the usual one"),
    "p_novelty": _novelty("its P-wave region"),
    "p_match": _plain("its P wave correlates {:.2f} with the sinus one"),
    "p_presence": _plain("the usual beats' P waves correlate {:.2f} with each other"),
    "family_width": _unlogged("beats of its shape are {:.0f} ms wide"),
    "family_normality": _either(
        -0.5,
        "beats of its shape are rarer, wider or earlier than the normal ones",
        "its shape is that of the normal beats",
    ),
    "family_p_presence": _plain("P waves before beats of its shape correlate {:.2f}"),
    "family_p_match": _plain("its shape's P wave correlates {:.2f} with the usual one"),
    "pacing_spike": lambda value: (
        f"a bend at the start of its shape is {exp(value + 0.5):.1f} times as sharp as any other"
        if value > 0.05
        else "its shape has no pacing spike"
    ),
    "neighbour_difference": _likeness("it correlates {:.2f} with its more like neighbour"),
    "previous_difference": _likeness("the beat before correlates {:.2f} with the usual one"),
    "noise": _unlogged("the noise around it is {:.1%} of its size", 0.001),
    "rr_span": _longer("the intervals before and after it add up to {} two usual ones"),
    "pause_ratio": _longer("the interval after it is {} the one before"),
    "coupling": _unlogged("it came {:.0f} ms after the last beat", scale=1000),
    "usual_interval": lambda value: f"the usual rate is {60 / exp(value):.0f}/min",
    "family_count": _unlogged("its shape was seen at least {:.0f} times lately"),
    "family_earliness": lambda value: _longer("its shape's intervals are {} normal ones")(-value),
    "family_pause": _longer("the pause after beats of its shape is {} after normal ones"),
    "usual_scatter": _likeness("normal beats correlate {:.3f} with their mean"),
    "bend_match": _plain("its sharp corners correlate {:.2f} with the usual beat's"),
    "discordance": _either(0, "its T wave points with its QRS", "its T wave opposes its QRS"),
    "twin_difference": _likeness("it correlates {:.2f} with the most like beats nearby"),
    "next_difference": _likeness("the beat after correlates {:.2f} with the usual one"),
    "unrest": _unlogged("the line before it moves {:.1f} times as much as usual"),
    "baseline_step": _unlogged("the baseline moves across it by {:.0%} of its size", 0.01),
    "cut_short": _either(0.5, "its QRS is whole", "a gap or an end cuts into its QRS"),
    "top_qrs_novelty": _novelty("in the lead where it differs most, its QRS"),
    "rr_dip": lambda value: _longer("its interval is {} the shorter of those beside it")(-value),
    "irregularity": _unlogged("over 100 beats, intervals miss a pattern by {:.0%}", 0.005),
    "p_nearby": _plain("over 100 beats, P waves correlate {:.2f} with each other"),
    "quality_nearby": _plain("the quality of the beats around it is {:.2f}"),
    # Where only the intervals are known.
    "interval_ratio": _longer("its interval is {} those around it"),
    "interval_change": _longer("its interval is {} the one before"),
    "next_change": _longer("the next interval is {} its own"),
    "last_change": _longer("the last interval was {} the one before it"),
    "interval_dip": lambda value: _longer("its interval is {} the shorter one beside it")(-value),
    "against_earlier": _longer("its interval is {} the earlier ones"),
    "interval_unrest": _plain("the steadier intervals nearby change by {:.1%}"),
    "quality": _plain("the signal's quality is {:.2f}"),
}
