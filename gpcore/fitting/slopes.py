"""What least squares says about a `Linear` term, whose σ_f is the size of its slopes.

One σ_f serves all inputs. A narrow input needs a steep slope, and beside a wide one that makes the
kernel's variance far larger than that of y: beyond any scan, and at last beyond what a Cholesky
factor can hold beside the noise.
"""

from typing import Any, NamedTuple

import numpy as np

from ..kernels import Linear
from .problem import Problem, terms

LINEAR_RANGE = 1.5e6  # the kernel's standard deviation over the noise, where rounding takes over
MARGIN = 3  # where σ_f is held back, it stays so far inside that: the noise is only an estimate
LEAST_NOISE = 1e-5  # as a share of the size of y
NO_SLOPE = 1e-10  # a share of the largest singular value, below which an input adds nothing


class Slopes(NamedTuple):
    names: dict[str, str]  # the model's names for the term's parameters
    size: float  # the root mean square of the slopes
    noise: float  # what they leave, as a share of the size of y

    def limit(self, natural: float) -> float:
        """The largest σ_f that is safe, from that with which the term is as large as y."""
        return natural * self.noise * LINEAR_RANGE / MARGIN


def slopes_of(problem: Problem) -> Slopes | None:
    """None unless a term of the kernel is a `Linear` whose σ_f is free."""
    found = [
        names
        for term, names in (terms(problem.model.kernel) if problem.scalar else ())
        if isinstance(term, Linear) and names["sigma_f"] in problem.free
    ]
    if not found:
        return None
    X = np.column_stack([(problem.points - problem.points[0]) / problem.span, np.ones(problem.n)])
    y = problem.residual[:, 0]
    fitted = np.linalg.lstsq(X, y, rcond=NO_SLOPE)[0]
    size = float(np.sqrt(np.mean((fitted[:-1] / problem.span) ** 2)))
    return Slopes(found[0], size, max(np.std(y - X @ fitted) / problem.y_size[0], LEAST_NOISE))


def starts_from_slopes(problem: Problem, base: Any) -> list[Any]:
    """With those slopes and that noise. A c that all inputs share is tried in two places."""
    if (slopes := slopes_of(problem)) is None or not slopes.size:
        return []
    bases, name, c = [base], slopes.names["sigma_f"], slopes.names["c"]
    if c in problem.free and not np.ndim(base.params[c]) and len(problem.span) > 1:
        bases.append(bases[0].with_params({c: problem.points[:, problem.span.argmin()].mean()}))
    starts = []
    for model in bases:
        natural = problem.amplitudes(model)
        small = {other: size * slopes.noise for other, size in natural.items()}
        starts.append(
            model.with_params(small | {name: min(slopes.size, slopes.limit(natural[name]))})
        )
    return starts


def too_steep(problem: Problem) -> Slopes | None:
    """The slopes, if they are beyond `LINEAR_RANGE`.

    σ_f must then be held back. A two-step fit could only bound σ_n/σ_f, which would inflate σ_n.
    """
    if (slopes := slopes_of(problem)) is None or problem.n <= len(problem.span) + 1:
        return None
    model, c = problem.model, slopes.names["c"]
    if c in problem.free:
        centre = problem.points.mean(axis=0)
        model = model.with_params({c: centre if np.ndim(model.params[c]) else centre.mean()})
    natural = problem.amplitudes(model)[slopes.names["sigma_f"]]
    return slopes if slopes.size > MARGIN * slopes.limit(natural) else None
