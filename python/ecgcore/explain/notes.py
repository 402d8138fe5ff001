"""What an analysis says about the recording as a whole."""

from ecgcore.measure.rate_check import WrongRate


def wrong_rate(fs: float, doubt: WrongRate) -> str:
    """Say that a sampling rate cannot be right."""
    return (
        f"A sampling rate of {fs:g} Hz gives a heart rate of {doubt.rate_bpm:.0f}/min with a QT of "
        f"{doubt.qt_ms:.0f} ms, which is not physiological; check the rate (--fs), as it seems too "
        f"{'low' if doubt.factor > 1 else 'high'}."
    )


def racing_heart(rate_bpm: float) -> str:
    """Say that the heart is too fast to be analysed."""
    return (
        f"The heart rate is about {rate_bpm:.0f}/min, which is out of range: ecgcore follows human "
        "hearts up to 300/min, so these beats and rhythms are not to be trusted. If this is no "
        "small animal, check the sampling rate (--fs)."
    )


def chosen_lead(lead: str, leads: int) -> str:
    """Say that a lead other than the usual one was chosen."""
    return f"Lead {lead} was analysed as the best of {leads}; --lead chooses another."
