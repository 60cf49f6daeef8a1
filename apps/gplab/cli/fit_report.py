"""The results of `gplab fit`: a record for JSON, a summary of it, and predictions."""

import textwrap
from collections import Counter
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from scipy.spatial import KDTree

import gpcore as gp
from gplab.datasets import Dataset
from gplab.tables.messages import counted

Z_95 = 1.96
GRID_SIDE = {1: 500, 2: 60}  # by the number of inputs
# For the test of a sparse model's residuals:
MIN_RESIDUALS = 20  # fewer say nothing about a correlation
MAX_RESIDUALS = 20_000  # keeps the test quick
MAX_TREE_INPUTS = 8  # a k-d tree is slow in more dimensions
HARMLESS_CORRELATION = 0.15  # a weaker one is not worth a note
STANDARD_ERRORS = 4  # how far above that it must be, so that chance alone gives no note

_MEANINGS = {
    "lengthscale": "how far x must move to change the function",
    "sigma_f": "size of the function's swings about the trend",
    "sigma_n": "noise in each observation",
    "period": "in the units of x",
}


def describe(
    best: gp.Fit, errors: dict[str, Any], data: Dataset, criterion: str, notes: list[str]
) -> dict[str, Any]:
    """Everything about the fit, in plain lists and numbers."""
    model, post = best.model, best.posterior
    sparse = isinstance(model, gp.SparseGP)
    return {
        "n": len(data.y),
        "x": list(data.x_labels),
        "y": data.y_label,
        "model": model.approximation if sparse else "exact",
        "kernel": _formula(model.kernel),
        "criterion": criterion,
        "method": best.method,
        "converged": bool(best.converged),
        "log_likelihood": float(best.log_likelihood),
        "params": {name: np.asarray(value).tolist() for name, value in model.params.items()},
        "standard_errors": {name: np.ma.masked_invalid(e).tolist() for name, e in errors.items()},
        "noise": _noise(best.posterior),
        "terms": _terms(model.mean, data.x_labels),
        "coefficients": post.coefficients.tolist(),
        "coefficient_errors": np.sqrt(np.diag(post.coefficient_covariance)).tolist(),
        "notes": [*notes, *(_residual_notes(best, data) if sparse else [])],
    }


def _noise(post: gp.Posterior) -> dict[str, Any] | None:
    """What it takes to build a varying noise again, and its range over the observations."""
    if (noise := post.model.noise) is None:
        return None
    std = post.noise_std(post.x)
    ends = {"lowest": float(std.min()), "highest": float(std.max())}
    return {"knots": noise.knots.tolist(), "widths": noise.widths.tolist(), **ends}


def _formula(kernel: Any) -> str:
    name = type(kernel).__name__
    if sign := {"Sum": " + ", "Product": " * "}.get(name):
        return sign.join(map(_formula, kernel.parts))
    return f"Matern(nu={kernel.nu})" if isinstance(kernel, gp.Matern) else name


def _terms(mean: gp.Polynomial | None, labels: tuple[str, ...]) -> list[str]:
    """The monomials, in the order of the coefficients."""
    return [
        " * ".join(f"{name}^{k}" if k > 1 else name for name, k in Counter(factors).items()) or "1"
        for degree in range(mean.degree + 1 if mean else 0)
        for factors in combinations_with_replacement(labels, degree)
    ]


def _residual_notes(best: gp.Fit, data: Dataset) -> list[str]:
    """A note if neighbouring residuals are correlated, which is a sign of too few pseudo-inputs."""
    rows = np.random.default_rng(0).permutation(len(data.y))[:MAX_RESIDUALS]
    x = data.x[rows].reshape(len(rows), -1)
    residuals = data.y[rows] - best.posterior.predict(data.x[rows]).mean
    if len(rows) < MIN_RESIDUALS or not residuals.any():
        return []
    scaled = (x - x.mean(axis=0)) / np.where(x.std(axis=0) > 0, x.std(axis=0), 1)
    distinct, first = np.unique(scaled[:, :MAX_TREE_INPUTS], axis=0, return_index=True)
    nearest = first[KDTree(distinct).query(distinct, k=2)[1][:, -1] % len(first)]
    correlation = np.mean(residuals[first] * residuals[nearest]) / np.mean(residuals**2)
    if correlation < HARMLESS_CORRELATION + STANDARD_ERRORS / np.sqrt(len(first)):
        return []
    return [
        f"Neighbouring residuals are correlated ({correlation:.2f}), so the sparse model takes "
        "some of the signal for noise. Try more --pseudo-inputs."
    ]


def summary(report: dict[str, Any], data: Dataset) -> str:
    """The record as text. Apart from the user's names it is ASCII, to suit any console."""
    params = dict(report["params"])
    model = "exact"
    if z := params.pop("pseudo_inputs", None):
        model = f"sparse ({report['model'].upper()}) with {counted(len(z), 'pseudo-input')}"
    noise = []
    if varying := report["noise"]:
        knots = counted(len(params.pop("noise_weights")), "knot")
        ends = f"{varying['lowest']:.3g} to {varying['highest']:.3g}"
        noise = [("noise", f"varies with x, from {ends} at the observations ({knots})")]
    state = "converged" if report["converged"] else "NOT converged"
    bound = " (a lower bound)" if report["model"] == "vfe" else ""
    blocks = {
        f"{data.title}: {report['y']} against {', '.join(report['x'])}": [
            ("rows", f"{report['n']:,}"),
            ("model", model),
            ("kernel", report["kernel"]),
            *noise,
            ("fit", f"{report['criterion'].upper()}, {report['method']}, {state}"),
            ("log likelihood", f"{report['log_likelihood']:.4f}{bound}"),
        ],
        "Parameters: value +/- standard error": [
            row for name in params for row in _parameter_rows(name, report, data)
        ],
        "Trend: coefficient +/- standard error": [
            ("constant" if term == "1" else term, _estimate(value, error))
            for term, value, error in zip(
                report["terms"], report["coefficients"], report["coefficient_errors"], strict=True
            )
        ],
    }
    width = min(40, max(len(label) for rows in blocks.values() for label, _ in rows))
    parts = [
        "\n".join([title, *(f"  {label:<{width}}  {text}".rstrip() for label, text in rows)])
        for title, rows in blocks.items()
        if rows
    ]
    if notes := report["notes"]:
        wrapper = textwrap.TextWrapper(100, "  - ", "    ", break_on_hyphens=False)
        parts.append("\n".join(["Notes", *map(wrapper.fill, notes)]))
    return "\n\n".join(parts)


def _estimate(value: float, error: float) -> str:
    """With enough digits that the rounding is small beside the error."""
    digits = np.log10(abs(value) / error) + 3 if value and error > 0 else 0
    return f"{value:.{int(np.clip(digits, 6, 15))}g} +/- {error:.3g}"


def _parameter_rows(name: str, report: dict[str, Any], data: Dataset) -> list[tuple[str, str]]:
    def text(value: float, error: float | None) -> str:
        digits = 9 if name.endswith("period") else 6  # its rounding adds up over the cycles
        return f"{value:.{digits}g}" + ("" if error is None else f" +/- {error:.3g}")

    value, error = report["params"][name], report["standard_errors"][name]
    if isinstance(value, list):
        entries = zip(data.x_labels, value, error, strict=True)
        return [(f"{name}, {label}", text(*both)) for label, *both in entries]
    meaning = _MEANINGS.get(name, "")
    if name == "sigma_n" and data.y_err is not None:
        meaning = "noise beyond the error bars"
    if name == "sigma_n" and report["noise"]:
        meaning = "the level about which the noise varies"
    if name == "lengthscale" and "period" in report["params"]:
        meaning = "smoothness within one period; it has no units"
    return [(name, f"{text(value, error):<24} {meaning}")]


def predictions(post: gp.Posterior, data: Dataset) -> dict[str, np.ndarray]:
    """On a grid for one input or two, and at the observations for more."""
    d = len(data.x_labels)
    xs = data.x.reshape(-1, d)
    if d in GRID_SIDE:
        axes = [np.linspace(column.min(), column.max(), GRID_SIDE[d]) for column in xs.T]
        xs = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, d)
    function = post.predict(xs)
    results = {
        "mean": function.mean,
        "std": function.std,
        "lower": function.mean - Z_95 * function.std,
        "upper": function.mean + Z_95 * function.std,
        "std_noisy": post.predict(xs, noisy=True).std,
    }
    labels = [f"{label} (input)" if label in results else label for label in data.x_labels]
    return dict(zip(labels, xs.T, strict=True)) | results
