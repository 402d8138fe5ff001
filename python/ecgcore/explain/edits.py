"""What the reader changed, and what the rules had said."""

from collections.abc import Sequence

from ecgcore.explain.wording import chance, clock, span
from ecgcore.interpret.edits import WITHOUT_BEATS, Edit
from ecgcore.vocabulary import KINDS, LABELS

WITHOUT_MEASUREMENTS = (
    "This analysis holds no measurements, so edits change its beats, episodes and summary, but "
    "the rules do not judge its rhythms and findings again."
)


def describe_edit(edit: Edit) -> str:
    """Word an edit in one sentence."""
    said = sorted(edit.rules_said.items(), key=lambda item: -item[1])
    times = " to ".join(dict.fromkeys([clock(edit.start), clock(edit.end)]))
    if edit.action == "rhythm":
        before = ", ".join(f"{_rhythm(name)} for {span(seconds)}" for name, seconds in said)
        return f"Marked {times} as {_rhythm(edit.value)}; the rules had said {before}."
    count = len(edit.samples)
    beats = f"the beat at {times}" if count == 1 else f"{count:,} beats from {times}"
    if edit.family is not None:
        beats = f"family {edit.family} ({count:,} beat{'s' * (count != 1)})"
    verb = {"relabel": "Relabelled", "add": "Added", "remove": "Removed"}[edit.action]
    before = ", ".join(
        f"{number:,.0f} {label}" if len(said) > 1 or number < count else label
        for label, number in said
    )
    return (
        f"{verb} {beats}{f' as {edit.value}' if edit.value else ''}; "
        f"the rules had {f'said {before}' if said else 'no beat there'}."
    )


def edited_beat(edits: Sequence[Edit], sample: int, label: str, by_rules: str | None) -> str | None:
    """Explain a beat that the reader labelled or added. `by_rules` is None if they had no beat."""
    own = [(n, e) for n, e in enumerate(edits, 1) if e.action != "remove" and sample in e.samples]
    if not own:
        return None
    number, last = own[-1]
    how = "added" if last.action == "add" else "labelled"
    family = "" if last.family is None else f" with all of family {last.family}"
    before = "no beat here." if by_rules is None else f"said: {by_rules}"
    return (
        f"{LABELS[label].words} ({label}), {how} by the reader{family} (edit {number}).\n"
        f"The rules had {before}"
    )


def edited_window(start: float, end: float, rhythm: str, before: str, confidence: float) -> str:
    """Explain a window whose rhythm the reader set."""
    beatless = " Its beats are left out." * (rhythm in WITHOUT_BEATS)
    return (
        f"{KINDS[rhythm].words} from {clock(start)} to {clock(end)}, set by the reader.{beatless}\n"
        f"The rules had said {_rhythm(before)}, with {chance(confidence)} confidence."
    )


def rhythm_before(rhythm: str) -> str:
    """Say what a window was before edits of its beats changed it."""
    return f"Before the reader's edits, the rules had said {_rhythm(rhythm)}."


def finding_before(probability: float | None) -> str:
    """Say what a finding was before edits changed it."""
    given = "could not tell" if probability is None else f"gave a probability of {probability:.2f}"
    return f"This follows from the reader's edits. Before them, the rules {given}."


def _rhythm(name: str) -> str:
    return KINDS[name].words.lower()
