"""The beat rules before fitting: their conditions are written, and their points are learned.

Rules that a search finds fit the training patients as well, but score five points lower on the S
beats of others, and are harder to read.
"""

from collections.abc import Collection

from ecgcore.recipes._written import Rules, Words

CLASSES = ("N", "S", "V", "Q")

# Most features are natural logarithms.
WORDS: Words = {
    "rr_before": {"short": (0, -0.25), "normal": (-0.2, -0.05)},
    "rr_after": {"long": (0, 0.15)},
    "rr_change": {"abrupt": (-0.08, -0.3)},
    "rr_dip": {"marked": (0.03, 0.25)},
    "rr_span": {"short": (0, -0.1)},
    "rr_spread": {"wide": (-3.5, -1)},
    "earliness": {"high": (0.2, 1.8)},
    "coupling": {"short": (-0.45, -0.75)},
    "run": {"fast": (0.2, 0.7)},
    "pause_ratio": {"marked": (0.05, 0.4)},
    "rr_randomness": {"high": (-3.4, -2.6)},
    "irregularity": {"high": (-3.4, -2.6)},
    "qrs_difference": {"large": (-2.5, 0.5), "small": (-1.5, -3)},
    "qrs_novelty": {"high": (0.5, 3), "extreme": (1.5, 4.5)},
    "top_qrs_novelty": {"extreme": (1.5, 4.5)},
    "bend_match": {"poor": (0.99, 0.85)},
    "width_ratio": {"wide": (0, 0.35), "doubled": (0.3, 0.7)},
    "size_ratio": {"large": (0, 0.4)},
    "bluntness": {"high": (0.8, 1.25)},
    "t_novelty": {"high": (0.3, 2)},
    "t_size_ratio": {"large": (0, 0.5)},
    "discordance": {"high": (-0.3, 0.2)},
    "p_novelty": {"high": (0.2, 1)},
    "p_match": {"poor": (0.98, 0.4)},
    "p_presence": {"clear": (0.2, 0.7), "absent": (0.7, 0.2)},
    "p_nearby": {"absent": (0.7, 0.2)},
    "family_width": {"broad": (4.3, 4.7), "wide": (4.35, 4.95)},
    "family_count": {"lone": (0.7, 0), "common": (0, 2.4)},
    "family_normality": {"low": (-0.5, -3)},
    "family_earliness": {"high": (0.05, 0.3)},
    "family_p_match": {"poor": (0.9, 0.3)},
    "pacing_spike": {"visible": (0, 0.3), "sharp": (0.3, 0.8)},
    "neighbour_difference": {"large": (-4.5, -1.5)},
    "twin_difference": {"small": (-2, -4.5), "tiny": (-4, -5.5)},
    "baseline_step": {"large": (-2, -0.7)},
    "usual_scatter": {"high": (-5.3, -3.8)},
    "quality": {"fair": (0.1, 0.9)},
    "quality_nearby": {"good": (0.8, 1)},
}

# The classes whose odds against N each rule may move.
_RULES: Rules = {
    # A changed shape.
    "qrs_difference is large and quality is fair": "V",
    "top_qrs_novelty is extreme and quality_nearby is good": "SV",
    "bend_match is poor and quality is fair": "V",
    "bend_match is poor and twin_difference is small": "V",
    "neighbour_difference is large and quality is fair": "SV",
    "width_ratio is wide and quality_nearby is good": "SV",
    "width_ratio is doubled and twin_difference is tiny and bluntness is high": "V",
    "qrs_novelty is high and family_width is wide": "SV",
    "size_ratio is large and bluntness is high": "SV",
    "t_novelty is high and quality_nearby is good": "V",
    "t_size_ratio is large and discordance is high": "V",
    "family_normality is low and family_p_match is poor": "V",
    "family_count is common and family_earliness is high": "V",
    # Coming early. Only a ventricular beat leaves the sinus node's beat undisturbed.
    "rr_before is short and quality is fair": "SV",
    "earliness is high and quality is fair": "SV",
    "rr_dip is marked and irregularity is not high": "SV",
    "rr_change is abrupt and qrs_difference is small and quality_nearby is good": "SV",
    "coupling is short and rr_spread is wide": "SV",
    "rr_after is long": "SV",
    "rr_before is short and rr_span is not short and family_width is wide": "SV",
    "rr_span is short and p_presence is clear": "SV",
    "run is fast": "S",
    # The atria. In AF no beat is supraventricular, however early.
    "p_novelty is high and p_presence is clear": "S",
    "p_match is poor and p_presence is clear": "SV",
    "irregularity is high and p_nearby is absent": "S",
    # Artefact.
    "usual_scatter is high": "SV",
    "family_count is lone": "SV",
    "baseline_step is large and rr_before is not short": "V",
    # Pacing.
    "pacing_spike is sharp and family_count is common": "VQ",
    "pacing_spike is sharp and family_width is broad and rr_before is normal": "VQ",
    "pacing_spike is visible and family_width is wide": "Q",
}

# The monitor has one lead, sees one beat ahead, and does not judge quality.
_STAND_INS = {
    "top_qrs_novelty": "qrs_novelty",
    "irregularity": "rr_randomness",
    "p_nearby": "p_presence",
    "rr_dip": "pause_ratio",
}


def rules_over(features: Collection[str]) -> Rules:
    """Return the rules. A condition on another feature moves to its stand-in, or is dropped."""

    def kept(rule: str) -> str:
        conditions = []
        for name, _, rest in (condition.partition(" ") for condition in rule.split(" and ")):
            name = name if name in features else _STAND_INS.get(name, name)
            if name in features:
                conditions.append(f"{name} {rest}")
        return " and ".join(conditions)

    return {kept(rule): list(classes) for rule, classes in _RULES.items()}
