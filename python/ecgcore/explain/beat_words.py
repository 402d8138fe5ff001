"""The beat features in plain words."""

from collections.abc import Callable, Mapping
from math import exp

Row = Mapping[str, float]

# How a rule's set reads when it lies below, or above, those of the other rules.
LOW_AND_HIGH = {
    "rr_before": ("early", "late"),
    "rr_after": ("soon followed by another", "followed by a pause"),
    "rr_change": ("sooner than the last beat", "later than the last beat"),
    "earliness": ("late for the rhythm", "early for the rhythm"),
    "rr_spread": ("in a steady rhythm", "in an uneven rhythm"),
    "rr_randomness": ("in a repeating pattern", "in a random rhythm"),
    "rr_recurrence": ("at a rare interval", "at a common interval"),
    "run": ("outside a run", "in a fast run"),
    "qrs_difference": ("like the usual QRS", "unlike the usual QRS"),
    "qrs_novelty": ("within the usual variation", "beyond the usual variation"),
    "width_ratio": ("narrower than usual", "wider than usual"),
    "size_ratio": ("smaller than usual", "larger than usual"),
    "bluntness": ("sharp", "blunt"),
    "t_novelty": ("with the usual T wave", "with a changed T wave"),
    "t_size_ratio": ("with a small T wave", "with a large T wave"),
    "p_novelty": ("with the usual P wave", "with a changed P wave"),
    "p_match": ("without the sinus P wave", "with the sinus P wave"),
    "p_presence": ("in a rhythm without P waves", "in a rhythm with P waves"),
    "family_width": ("of a narrow shape", "of a wide shape"),
    "family_normality": ("of an ectopic-looking shape", "of the normal shape"),
    "family_p_presence": ("of a shape without a steady P wave", "of a shape with a steady P wave"),
    "family_p_match": ("of a shape without the usual P wave", "of a shape with the usual P wave"),
    "pacing_spike": ("without a pacing spike", "with a pacing spike"),
    "neighbour_difference": ("like a neighbour", "unlike both neighbours"),
    "previous_difference": ("after a normal beat", "after an abnormal beat"),
    "noise": ("in a clean signal", "in noise"),
}


def _compared(log_ratio: float, less: str, more: str, same: str) -> str:
    change = exp(log_ratio) - 1
    if abs(change) < 0.05:
        return f"about as {same} as"
    if change >= 1:
        return f"{1 + change:.1f} times as {same} as"
    return f"{abs(change):.0%} {less if change < 0 else more} than"


def _timing(row: Row) -> str:
    if abs(change := exp(row["rr_before"]) - 1) < 0.05:
        return "It came on time."
    way = "earlier" if change < 0 else "later"
    return f"It came {abs(change):.0%} {way} than expected."


def _pause(row: Row) -> str:
    return f"The next interval is {_compared(row['rr_after'], 'shorter', 'longer', 'long')} usual."


def _rhythm(row: Row) -> str:
    spread = max(0.0, exp(row["rr_spread"]) - 0.015)
    p_waves = "a consistent" if row["p_presence"] > 0.6 else "no consistent"
    return f"Normal beats nearby vary by {spread:.0%} in interval, and have {p_waves} P wave."


def _run(row: Row) -> str:
    return f"It is {'' if row['run'] > 0 else 'not '}part of a fast run that began abruptly."


def _shape(row: Row) -> str:
    difference = max(0.0, exp(row["qrs_difference"]) - 0.01) ** 0.5
    likeness = (
        "is very like"
        if difference < 0.3
        else "is somewhat unlike"
        if difference < 0.7
        else "is very unlike"
    )
    size = _compared(row["size_ratio"], "smaller", "larger", "large")
    return f"Its QRS {likeness} the usual one, and {size} it."


def _width(row: Row) -> str:
    width = _compared(row["width_ratio"], "narrower", "wider", "wide")
    return f"It is {width} this patient's usual beat."


def _novelty(log_ratio: float, wave: str) -> str:
    if log_ratio < 0.4:
        return f"{wave} is as in the usual beat."
    return f"{wave} departs from the usual {exp(log_ratio):.1f} times as much as in normal beats."


def _family(row: Row) -> str:
    if row["family_normality"] > -0.5:
        return "Its shape is the one that this patient's normal beats have."
    return "Beats of its shape are rarer, wider or earlier than this patient's normal ones."


def _spike(row: Row) -> str:
    return (
        f"Beats of its shape have {'a' if row['pacing_spike'] > 0.5 else 'no clear'} pacing spike."
    )


def _neighbours(row: Row) -> str:
    alike = "a beat" if row["neighbour_difference"] < -2.5 else "neither beat"
    previous = "the usual" if row["previous_difference"] < -2 else "an unusual"
    return f"It resembles {alike} next to it, and the beat before has {previous} shape."


def _noise(row: Row) -> str:
    return f"The noise around it is {max(0.0, exp(row['noise']) - 0.001):.1%} of its size."


# Features that measure one thing share the credit for a decision, so they are told together.
TOPICS: dict[str, tuple[Callable[[Row], str], str]] = {
    "timing": (_timing, "rr_before rr_change earliness rr_recurrence"),
    "width": (_width, "width_ratio family_width bluntness"),
    "shape": (_shape, "qrs_difference qrs_novelty size_ratio"),
    "pause": (_pause, "rr_after"),
    "rhythm": (_rhythm, "rr_spread rr_randomness p_presence"),
    "run": (_run, "run"),
    "p wave": (
        lambda row: _novelty(row["p_novelty"], "The P-wave region"),
        "p_novelty p_match family_p_presence family_p_match",
    ),
    "t wave": (lambda row: _novelty(row["t_novelty"], "Its T wave"), "t_novelty t_size_ratio"),
    "family": (_family, "family_normality"),
    "spike": (_spike, "pacing_spike"),
    "neighbours": (_neighbours, "neighbour_difference previous_difference"),
    "noise": (_noise, "noise"),
}
