"""A kernel as a tree of sums and products, whose terms are edited one at a time."""

import dataclasses
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import gpcore as gp
from gplab.pages.kernels.menu import ACROSS


def terms_of(kernel: gp.Kernel) -> list[gp.Kernel]:
    if isinstance(kernel, gp.Sum | gp.Product):
        return [term for part in kernel.parts for term in terms_of(part)]
    return [kernel]


def with_term(kernel: gp.Kernel, index: int, new: gp.Kernel) -> gp.Kernel:
    """The same sums and products, with one term replaced."""
    terms = terms_of(kernel)
    terms[index] = new
    remaining = iter(terms)

    def rebuilt(node: gp.Kernel) -> gp.Kernel:
        if isinstance(node, gp.Sum | gp.Product):
            return type(node)(tuple(map(rebuilt, node.parts)))
        return next(remaining)

    return rebuilt(kernel)


def expression(kernel: gp.Kernel, names: Iterator[str]) -> str:
    """The tree as it is written, such as "k₁ + k₂ × k₃"."""
    if not isinstance(kernel, gp.Sum | gp.Product):
        return next(names)
    if isinstance(kernel, gp.Sum):
        return " + ".join(expression(part, names) for part in kernel.parts)
    forms = ("({})" if isinstance(part, gp.Sum) else "{}" for part in kernel.parts)
    return " × ".join(
        form.format(expression(part, names)) for form, part in zip(forms, kernel.parts, strict=True)
    )


def evaluate(kernel: gp.Kernel, whole: Callable[[gp.Kernel], Any]) -> np.ndarray:
    """Add and multiply `whole(part)`, going down into each part for which that is None."""
    matrix = whole(kernel)
    if matrix is None:
        assert isinstance(kernel, gp.Sum | gp.Product)
        matrix, *others = (evaluate(part, whole) for part in kernel.parts)
        for other in others:
            matrix = matrix + other if isinstance(kernel, gp.Sum) else matrix * other
    return matrix


def known_stationary(kernel: gp.Kernel) -> bool:
    """Whether the code of every term is known to depend on Δ alone."""
    formulas = (gp.Stationary.formula, gp.Periodic.formula, gp.White.formula)
    return all(type(term).formula in formulas for term in terms_of(kernel))


def inputs_needed(kernel: gp.Kernel) -> int:
    """The number of inputs that the parameters are for: 1 if they suit any number."""
    per_input = ("length", "period", "rate", "metric", "location")
    kinds, params = kernel.kinds, kernel.params
    sizes = [
        len(value)
        for name, value in params.items()
        if np.ndim(value) and (kinds[name] in per_input or name.endswith("lengthscale"))
    ]
    return max(sizes, default=1)


def slider_numbers(term: gp.Kernel) -> dict[str, float]:
    """The numbers of a student's term that get a slider: all but matrices and long lists."""
    values: dict[str, float] = {}
    for name, value in term.params.items():
        if np.ndim(value) < 2 and np.size(value) <= 2:
            values |= dict(zip((name, name + ACROSS), np.ravel(value).tolist(), strict=False))
    return values | ({"nu": term.nu} if isinstance(term, gp.Matern) else {})


def with_slider(term: Any, slider: str, value: float) -> gp.Kernel:
    """The term with one of its `slider_numbers` at a new value."""
    name = slider if hasattr(term, slider) else slider.removesuffix(ACROSS)
    numbers = np.array(getattr(term, name), dtype=float)
    numbers.flat[int(name != slider)] = value
    return dataclasses.replace(term, **{name: numbers if numbers.ndim else value})
