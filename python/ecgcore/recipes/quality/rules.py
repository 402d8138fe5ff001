"""The rules that judge a second of one lead, before their points are learned.

Each one names a sign of trouble. Rules that a search finds mistrust a signal for being too clean,
since the only flawless repeats that it sees are of simulated artefact.
"""

from ecgcore.recipes._written import Rules, Words

WORDS: Words = {
    "motion_noise": {"high": (0.15, 0.42)},
    "stray_peak": {"raised": (0.1, 0.35), "tall": (0.35, 1.1)},
    "muscle_noise": {"high": (0.01, 0.06)},
    "baseline_swing": {"raised": (0.1, 0.6), "large": (0.6, 1.6)},
    "odd_likeness": {"low": (0.98, 0.8)},
    "lead_likeness": {"low": (0.96, 0.5)},
    "tallest_beat": {"tall": (1.2, 3.2)},
    "smallest_beat": {"small": (0.7, 0.15)},
    "shortest_interval": {"short": (0.62, 0.33)},
    "since_contact": {"brief": (10, 1)},
}
RULES: Rules = dict.fromkeys(
    [
        "motion_noise is high",
        "stray_peak is raised",
        "stray_peak is raised and baseline_swing is not raised",
        "stray_peak is raised and since_contact is brief",
        "stray_peak is tall and lead_likeness is not low",
        "baseline_swing is raised and tallest_beat is not tall",
        "baseline_swing is large",
        "lead_likeness is low",
        "odd_likeness is low",
        "odd_likeness is low and smallest_beat is small and baseline_swing is not raised",
        "odd_likeness is low and shortest_interval is short",
        "muscle_noise is high and shortest_interval is short",
    ],
    ("trusted",),
)
