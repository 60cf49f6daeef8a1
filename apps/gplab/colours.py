"""One colour for one thing, in every page, lecture and exported picture.

The hues are Okabe and Ito's, which colour-blind readers can tell apart. Each thing also has its
own marker or dash, so that nothing rests on colour alone.
"""

OBSERVATIONS = "#1f2933"
POSTERIOR = "#0072b2"  # the mean, and at BAND_ALPHA the band
BAND_ALPHA = 0.2
DRAWS = "#56b4e9"
PSEUDO_INPUTS = "#d55e00"
REFERENCE = "#6b7280"  # what a result is compared with: the exact GP, the truth, a numeric slope
TREND = "#009e73"
UNEXPLAINED = "#cc79a7"
HIGHLIGHT = "#e69f00"  # the thing in hand: a probe, a marker, the selected point
RIGHT = "#00694d"
WRONG = "#b3400a"
SERIES = (POSTERIOR, PSEUDO_INPUTS, TREND, UNEXPLAINED, HIGHLIGHT, DRAWS)
