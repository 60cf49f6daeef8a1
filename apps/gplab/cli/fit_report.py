"""What `gplab fit` has to say: a record for JSON, a summary of it, and predictions."""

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

_MEANINGS = {
    "lengthscale": "how far x must move to change the function",
    "sigma_f": "size of the function's swings about the trend",
    "sigma_n": "noise in each observation",
    "period": "in the units of x",
}


def describe(best: gp.Fit, data: Dataset, criterion: str, notes: list[str]) -> dict[str, Any]:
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
        "terms": _terms(model.mean, data.x_labels),
        "coefficients": post.coefficients.tolist(),
        "coefficient_errors": np.sqrt(np.diag(post.coefficient_covariance)).tolist(),
        "notes": [*notes, *(_doubts(best, data) if sparse else [])],
    }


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


def _doubts(best: gp.Fit, data: Dataset) -> list[str]:
    """Too few pseudo-inputs pass fine detail off as noise, and then neighbours' residuals agree."""
    rows = np.random.default_rng(0).permutation(len(data.y))[:20_000]
    x = data.x[rows].reshape(len(rows), -1)
    residuals = data.y[rows] - best.posterior.predict(data.x[rows]).mean
    if len(rows) < 20 or not residuals.any():
        return []
    unit = (x - x.mean(axis=0)) / np.where(x.std(axis=0) > 0, x.std(axis=0), 1)
    places, first = np.unique(unit[:, :8], axis=0, return_index=True)
    nearest = first[KDTree(places).query(places, k=2)[1][:, -1] % len(first)]
    agreement = np.mean(residuals[first] * residuals[nearest]) / np.mean(residuals**2)
    if agreement < 0.15 + 4 / np.sqrt(len(first)):
        return []
    return [
        f"Neighbouring residuals are correlated ({agreement:.2f}), so the sparse model takes some "
        "of the signal for noise. Try more --pseudo-inputs."
    ]


def summary(report: dict[str, Any], data: Dataset) -> str:
    """The record for a person. It is all ASCII but for the user's names, to suit any console."""
    params = dict(report["params"])
    model = "exact"
    if z := params.pop("pseudo_inputs", None):
        model = f"sparse ({report['model'].upper()}) with {counted(len(z), 'pseudo-input')}"
    state = "converged" if report["converged"] else "NOT converged"
    bound = " (a lower bound)" if report["model"] == "vfe" else ""
    blocks = {
        f"{data.title}: {report['y']} against {', '.join(report['x'])}": [
            ("rows", f"{report['n']:,}"),
            ("model", model),
            ("kernel", report["kernel"]),
            ("fit", f"{report['criterion'].upper()}, {report['method']}, {state}"),
            ("log likelihood", f"{report['log_likelihood']:.4f}{bound}"),
        ],
        "Parameters": [row for name in params for row in _parameter_rows(name, params, data)],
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


def _parameter_rows(name: str, params: dict[str, Any], data: Dataset) -> list[tuple[str, str]]:
    value = params[name]
    if isinstance(value, list):
        pairs = zip(data.x_labels, value, strict=True)
        return [(f"{name}, {label}", f"{each:.6g}") for label, each in pairs]
    meaning = _MEANINGS.get(name, "")
    if name == "sigma_n" and data.y_err is not None:
        meaning = "noise beyond the error bars"
    if name == "lengthscale" and "period" in params:
        meaning = "smoothness within one period; it has no units"
    digits = 9 if name.endswith("period") else 6  # its rounding adds up over the cycles
    return [(name, f"{value:<12.{digits}g} {meaning}")]


def grid(data: Dataset) -> list[np.ndarray]:
    """Evenly spaced values over each input's range."""
    columns = data.x.reshape(len(data.y), -1).T
    return [np.linspace(c.min(), c.max(), GRID_SIDE[len(columns)]) for c in columns]


def predictions(post: gp.Posterior, data: Dataset) -> dict[str, np.ndarray]:
    """On a grid for one input or two, and at the observations for more."""
    d = len(data.x_labels)
    xs = np.stack(np.meshgrid(*grid(data)), axis=-1).reshape(-1, d) if d in GRID_SIDE else data.x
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
