"""The instructive cases of the likelihood page."""

from typing import Any

from gplab.ui.state.base import Preset


def _at(
    data: str, lengthscale: float, sigma_f: float, sigma_n: float, **more: Any
) -> dict[str, Any]:
    point = {"lengthscale": lengthscale, "sigma_f": sigma_f, "sigma_n": sigma_n}
    return {"data": data, **point, "own_model": None, **more}


PRESETS = {
    "too-short": Preset(
        "ℓ too short",
        "This curve chases the points. Against the peak it gains 3 in data fit, but pays 44 "
        "more for complexity. <b>Raise ℓ</b> and watch the two trade.",
        _at("mcycle", 0.5, 44, 22.6),
    ),
    "too-long": Preset(
        "ℓ too long",
        "A stiff curve is a simple one. Against the peak it saves 8 on complexity, but loses 83 "
        "in data fit. <b>Drag the ring</b> left, to the ×.",
        _at("mcycle", 14, 44, 22.6),
    ),
    "two-peaks": Preset(
        "Two peaks, two stories",
        "One story of the Nile: spells of a few years (ℓ = 2.6). <b>Click the +</b> at ℓ = 24: "
        "a slow drift in more noise, and only 1.4 lower.",
        _at("nile", 2.59, 119, 116, profiled=True),
    ),
    "other-peak": Preset(
        "Stuck on the lesser peak",
        "From ℓ = 100 both methods stop at the lower peak, a slow drift with ℓ = 24. An optimiser "
        "finds a nearby peak, not the best. <b>Race again</b> from ℓ = 1.",
        _at("nile", 23.83, 109.8, 137.6, profiled=True, race_start=(100, 110, 300)),
    ),
    "wrong-signal": Preset(
        "Signal held at a poor value",
        "With σ<sub>f</sub> held ten times too high, the × moves to a longer ℓ and is 12 lower. "
        "<b>Press “Signal profiled”</b> to give every point its own best σ<sub>f</sub>.",
        _at("mcycle", 5.15, 440, 22.6),
    ),
    "race": Preset(
        "Two-step against one-step",
        "Both reach the same peak. The two-step method climbs in two dimensions rather than "
        "four, and here needs fewer evaluations. <b>Race from other places</b> too.",
        _at("mcycle", 5.147, 43.71, 22.56, profiled=True, race_start=(0.5, 10, 60)),
    ),
}
