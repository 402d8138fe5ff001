"""Why a stretch is an episode, where no window says so."""

from ecgcore.explain.wording import span
from ecgcore.interpret.definitions import PAUSE_S
from ecgcore.vocabulary import KINDS

_REASONS = {
    "gap": "The recording has no samples for {length}.",
    "unreadable": "The signal is flat for {length}, as when a lead is off.",
    "asystole": "No QRS complex for {length}, on a line that is as live as elsewhere.",
    "vf": "For {length} the ventricular waves have no steady shape.",
    "pause": f"No beat for {{length}}; a pause is any interval over {PAUSE_S:g} s.",
    "bigeminy": "Every second beat is V, {count} times in a row.",
    "trigeminy": "Every third beat is V, {count} times in a row.",
}


def explain_judged(kind: str, seconds: float) -> str:
    """Word a run that the rhythm rules found, though not all its beats have its label."""
    if KINDS[kind].label == "V":
        return f"For {span(seconds)} the waveform is that of a fast ventricular rhythm."
    return f"For {span(seconds)} the beats come faster, starting or stopping abruptly."


def explain_episode(kind: str, seconds: float, count: int = 0, first_beat: str = "") -> str:
    """Word an episode; for a pattern, given the count of its beats and the first one's reason."""
    if kind in _REASONS:
        reason = _REASONS[kind].format(length=span(seconds), count=count)
    elif not count:
        reason = f"It lasts {span(seconds)}, too briefly to name a window."
    else:
        rate = 60 * (count - 1) / seconds
        reason = f"{count} {KINDS[kind].label} beats in a row, at {rate:.0f}/min."
    return f"{reason} The first of them:\n{first_beat}" if first_beat else reason
