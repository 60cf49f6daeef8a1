"""The instructive cases of the sparse page."""

from gplab.frame.state import Preset

PRESETS: dict[str, Preset] = {}
