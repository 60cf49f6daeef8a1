"""The kernels in the menu, their parameters, and the formula of each."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import gpcore as gp

SLOTS = ("", "_2", "_3")  # the endings of each term's fields
ACROSS = "_across"  # ends the name of a parameter's value for the second input


@dataclass(frozen=True)
class Entry:
    title: str
    make: type[gp.Kernel]
    parameters: tuple[str, ...]  # in the order of their sliders
    formula: str


_SF = "σ<sub>f</sub>²"
_SCALES = ("lengthscale", "sigma_f")
MENU = {
    "squared-exponential": Entry(
        "Squared exponential", gp.SquaredExponential, _SCALES, f"{_SF} exp(−ρ²/2)"
    ),
    "matern": Entry(
        "Matérn",
        gp.Matern,
        (*_SCALES, "nu"),
        f"{_SF} 2<sup>1−ν</sup> <i>s</i><sup>ν</sup> <i>K</i><sub>ν</sub>(<i>s</i>) / Γ(ν)",
    ),
    "rational-quadratic": Entry(
        "Rational quadratic",
        gp.RationalQuadratic,
        (*_SCALES, "a"),
        f"{_SF} (1 + ρ²/2<i>a</i>)<sup>−<i>a</i></sup>",
    ),
    "piecewise-polynomial": Entry(
        "Piecewise polynomial",
        gp.PiecewisePolynomial,
        _SCALES,
        f"{_SF} (1 − ρ)<sub>+</sub><sup>{{power}}</sup> ({{power}}ρ + 1)",
    ),
    "spherical": Entry("Spherical", gp.Spherical, _SCALES, f"{_SF} (1 − 3ρ/2 + ρ³/2) if ρ &lt; 1"),
    "periodic": Entry("Periodic", gp.Periodic, (*_SCALES, "period"), f"{_SF} exp(−2 {{sines}})"),
    "linear": Entry(
        "Linear",
        gp.Linear,
        ("sigma_f", "c"),
        f"{_SF} (<i>x</i> − <i>c</i>)·(<i>x</i>′ − <i>c</i>)",
    ),
    "lifted-brownian": Entry(
        "Lifted Brownian",
        gp.LiftedBrownian,
        ("gamma", "eta", "a", "sigma_f"),
        f"{_SF} (ψ(<i>x</i>) + ψ(<i>x</i>′) − ψ(Δ) − 1)",
    ),
    "white": Entry(
        "White",
        gp.White,
        ("sigma_m",),
        "σ<sub>m</sub>² if <i>x</i> = <i>x</i>′, else 0",
    ),
}
SHORT_TITLES = {
    "Squared exponential": "Sq. exp.",
    "Rational quadratic": "Rat. quad.",
    "Piecewise polynomial": "Piecewise",
    "Lifted Brownian": "Brownian",
}
ENTRIES = {entry.make: entry for entry in MENU.values()}

TITLES = {
    "lengthscale": "Length-scale ℓ",
    "lengthscale" + ACROSS: "Length-scale ℓ_2",
    "angle": "Angle φ, in degrees",
    "gamma": "Smoothness γ",
    "eta": "Spreading η",
    "sigma_f": "Signal σ_f",
    "sigma_m": "Scatter σ_m",
    "nu": "Smoothness ν",
    "a": "Shape a",
    "period": "Period p",
    "c": "Zero at c",
}
AMPLITUDES = ("sigma_f", "sigma_m")
# The parameters that start at a guess from the size of the data.
SYMBOLS = {
    "lengthscale": "ℓ",
    "sigma_f": "σ<sub>f</sub>",
    "sigma_m": "σ<sub>m</sub>",
    "period": "<i>p</i>",
}


def short_title(kernel: gp.Kernel) -> str:
    entry = ENTRIES.get(type(kernel))
    return SHORT_TITLES.get(entry.title, entry.title) if entry else "Yours"


def parameters_of(kind: str, inputs: str) -> tuple[str, ...]:
    """What has a slider. In two dimensions, a length-scale may become two and an angle."""
    entry = MENU[kind]
    first, *others = entry.parameters
    if first != "lengthscale" or inputs in ("line", "isotropic"):
        return entry.parameters
    turns = inputs == "rotated" and issubclass(entry.make, gp.Stationary)
    return (first, first + ACROSS, *["angle"] * turns, *others)


def build(kind: str, values: dict[str, float]) -> gp.Kernel:
    """The kernel for those sliders' values. With an angle, M = R diag(1/ℓₖ²) Rᵀ."""
    arguments: dict[str, Any] = dict(values)
    if across := arguments.pop("lengthscale" + ACROSS, None):
        arguments["lengthscale"] = [values["lengthscale"], across]
    if "angle" in arguments:
        φ = np.radians(arguments.pop("angle"))
        root = np.array([[np.cos(φ), -np.sin(φ)], [np.sin(φ), np.cos(φ)]])
        root /= arguments.pop("lengthscale")
        arguments["metric"] = root @ root.T
    return MENU[kind].make(**arguments)


def formula(kernel: Any, d: int) -> tuple[str, str]:
    """The right-hand side for one term in d dimensions, and what its symbols stand for."""
    if type(kernel) not in ENTRIES:
        return f"your own {type(kernel).__name__}", ""
    each = "<sub><i>i</i></sub>"
    ard = np.size(getattr(kernel, "lengthscale", 0)) > 1
    sines = "sin²(πΔ/<i>p</i>) / ℓ²"
    if d > 1:
        sines = f"Σ sin²(πΔ{each}/<i>p</i>) / ℓ{each * ard}²"
    main = ENTRIES[type(kernel)].formula.format(power=d // 2 + 3, sines=sines)
    difference = "Δ = <i>x</i> − <i>x</i>′"
    if isinstance(kernel, gp.LiftedBrownian):
        return main, "ψ(<i>h</i>) = (1 + (<i>a</i> |<i>h</i>|²)<sup>γ</sup>)<sup>η</sup>"
    if not isinstance(kernel, gp.Stationary):
        return main, difference if isinstance(kernel, gp.Periodic) else ""
    before = "<i>s</i> = √(2ν) ρ, &nbsp;" if isinstance(kernel, gp.Matern) else ""
    if kernel.metric is not None:
        aside = "" if before else ", &nbsp;ℓ₁ along φ, ℓ₂ across"
        return main, f"{before}ρ² = Δ<sup>T</sup><i>M</i>Δ{aside}"
    if ard:
        return main, f"{before}ρ² = Δ₁²/ℓ₁² + Δ₂²/ℓ₂²"
    return main, f"{before}ρ = |Δ|/ℓ, &nbsp;{difference}"
