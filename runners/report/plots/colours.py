"""The palette. Markers and labels repeat what the colours say, for colour-blind readers."""

BLUE, ORANGE, GREEN, RED, PINK = "#0072b2", "#e69f00", "#009e73", "#c8372d", "#cc79a7"
INK, GREY, PALE, PALE_BLUE, PALE_RED = "#222222", "#8a8f98", "#e4e6ea", "#b5d7ec", "#f3c4ab"
VIOLET = "#4b3f72"
