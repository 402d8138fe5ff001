"""The standard names of leads, from the codes and spellings of hospital formats."""

import re

# SCP-ECG's numbers, which ISO/IEEE 11073 (MDC), and so DICOM and FHIR, took over.
_LEADS = dict(enumerate(["I", "II", *(f"V{n}" for n in range(1, 8))], 1))
_LEADS |= enumerate([*(f"V{n}R" for n in range(2, 8)), "X", "Y", "Z", "CC5", "CM5"], 10)
_LEADS |= enumerate(["III", "aVR", "aVL", "aVF", "-aVR", "V8", "V9", "V8R", "V9R"], 61)
_SPELLINGS = {name.upper(): name for name in _LEADS.values()}
_SPELLINGS |= {"AVRNEG": "-aVR", "VX": "X", "VY": "Y", "VZ": "Z"}
_SPELLING = re.compile(
    r"(?:MDC_ECG_(?:LEAD|ELEC_POTL)_|(?:ECG )?LEAD[ _]?|ECG[ _])?(\S+)(?: \(.*)?"
)
UNNAMED = "ECG"


def lead_of_code(code: int) -> str:
    """Return the name of the lead with an SCP-ECG or MDC number."""
    return _LEADS.get(code, UNNAMED)


def lead_of_text(text: str) -> str | None:
    """Return "aVR" for "AVR", "Lead aVR" or "MDC_ECG_LEAD_AVR"; None for what names no lead."""
    match = _SPELLING.fullmatch(text.strip().upper())
    return _SPELLINGS.get(match[1]) if match else None
