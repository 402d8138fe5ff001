"""The colours that the plots, the report and the viewer share."""

from ecgcore.vocabulary import KINDS, LABELS

INK = "#1b2230"
MUTED = "#667085"
RULE = "#e4e7ec"
FRAME = "#c3c9d4"
DOUBT = "#667085"
ALARM = "#d42a20"
PAPER = "#fffbfa"
GRID_MINOR = "#fbe6e3"
GRID_MAJOR = "#f1b9b3"

SERIES = ("#2463d6", "#e0701a", "#12917e", "#c8322b", "#8148d1", "#9c6b3c", "#d6479b", "#667085")

CLASS_COLOURS = {name: label.colour for name, label in LABELS.items()}
WAVE_COLOURS = {"P": "#0c9488", "QRS": INK, "T": "#dd7a0c"}
KIND_COLOURS = {name: kind.colour for name, kind in KINDS.items()}
