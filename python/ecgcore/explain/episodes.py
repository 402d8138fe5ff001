"""Why a stretch is an episode, where no window says so."""

from ecgcore.explain.wording import span
from ecgcore.interpret.episodes import PAUSE_S
from ecgcore.vocabulary import KINDS

_REASONS = {
    "gap": "The recording has no samples for {length}.",
    "unreadable": "The signal is flat for {length}, as when a lead is off.",
    "pause": f"No beat for {{length}}; a pause is any interval over {PAUSE_S:g} s.",
    "bigeminy": "Every second beat is V, {count} times in a row.",
    "trigeminy": "Every third beat is V, {count} times in a row.",
}


def explain_episode(kind: str, seconds: float, count: int = 0, first_beat: str = "") -> str:
    """Word an episode; for a pattern, given the count of its beats and the first one's reason."""
    if kind in _REASONS:
        reason = _REASONS[kind].format(length=span(seconds), count=count)
    else:
        rate = 60 * (count - 1) / seconds
        reason = f"{count} {KINDS[kind].label} beats in a row, at {rate:.0f}/min."
    return f"{reason} The first of them:\n{first_beat}" if first_beat else reason
