"""The words in which chances and times are shown."""

import re

DISCLAIMER = "For research and teaching; not a diagnosis."


def chance(probability: float) -> str:
    """Write a probability in percent, without rounding it to certainty."""
    if not 0.01 <= probability <= 0.99:
        return "over 99%" if probability > 0.5 else "under 1%"
    return f"{probability:.0%}"


def clock(seconds: float) -> str:
    """Write a time from the start: "4:07", or "13:04:07" from the first hour on."""
    minutes, rest = divmod(int(seconds + 1e-6), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{rest:02}" if hours else f"{minutes}:{rest:02}"


def span(seconds: float) -> str:
    """Write a length as people say it: "20 s", "30 min 6 s", "24 h 0 min"."""
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    if minutes:
        return f"{minutes} min {rest} s" if rest else f"{minutes} min"
    return f"{seconds:.3g} s"


def lead_words(name: str) -> str:
    """Write "lead II", whether a file calls it "II" or "Lead II"."""
    return f"lead {re.sub(r'(?i)^lead[ _-]+(?=.)', '', name)}"
