"""The kernels page as a script, and as a table."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from gplab.pages.kernels import draws, fitting, forecast
from gplab.ui.state import scripts
from gplab.ui.state.bands import BAND, Columns

if TYPE_CHECKING:
    from gplab.pages.kernels.state import KernelsState

_HIDE = """y_err = np.zeros(len(y)) if y_err is None else y_err
hidden = x.ravel() > {cut!r}
x_hidden, y_hidden, err_hidden = x[hidden], y[hidden], y_err[hidden]
x, y, y_err = x[~hidden], y[~hidden], y_err[~hidden]
"""
_SCORE = """ahead = post.predict(x_hidden, noisy=True)
var = ahead.var + err_hidden**2
squares = (y_hidden - ahead.mean) ** 2 / var
print(f"hidden score = {-0.5 * np.mean(squares + np.log(2 * np.pi * var)):.2f}")
print(f"typical miss = {np.sqrt(np.mean((y_hidden - ahead.mean) ** 2)):.3g}")
print(f"inside the band = {np.mean(squares <= 1.959964**2):.0%}")
"""
_SHARES = "shares = [post.predict_part(xs, j) for j in range(len(kernel.parts))]\n"
_ABOUT_AVERAGE = """for j, part in enumerate(kernel.parts):  # each less its average over x
    c = part(x, x).mean(axis=1)
    of_c, of_zero = (model.condition(x, values, y_err).bump_heights for values in (c, 0 * c))
    v = 1 / len(x) - (of_c - of_zero)
    var = shares[j].var + c @ v - 2 * part(xs, x) @ v
    shares[j] = gp.Prediction(shares[j].mean - c @ post.bump_heights, var.clip(0))
"""
_PAIR = """pair = kernel({pair})
print(f"k(x, x') = {{pair[0, -1]:.3g}}")
"""
_JOINT = """joint = post.covariance({pair})  # of the posterior's ellipse
print(f"posterior covariance = {{joint[0, -1]:.3g}}")
"""


def table(state: KernelsState) -> Columns:
    kernel, anchor = state.covariance_function(), state.pair()[1:]
    if not state.on_line():
        points = state.plane_points(draws.FINE)
        return {
            "x1": points[:, 0],
            "x2": points[:, 1],
            "k(x, x')": kernel(points, anchor)[:, 0],
            "draw": state.plane_draw(draws.FINE).ravel(),
        }
    xs = state.grid()
    columns = {**state.band_at(xs), "k(x, x')": kernel(xs, anchor)[:, 0]}
    if state.shows_draws():
        columns |= {f"draw {i}": curve for i, curve in enumerate(state.draws(), 1)}
    if state.shows("shares"):
        for i, share in enumerate(forecast.shares(state.posterior(), xs), 1):
            columns |= {f"{name} of share {i}": share[name] for name in BAND[1:]}
    return columns


def script(state: KernelsState) -> str:
    data = state.dataset() if state.has_data() else None
    head = f"{scripts.preamble(data)}\nkernel = {scripts.source(state.covariance_function())}\n"
    if state.on_line():
        body = _conditioning(state) + _curves(state)
    else:
        body = draws.plane_script(state.extent().plane_span.high, state.seed)
    pair = np.unique(state.pair(), axis=0).tolist()
    tail = "" if state.noisy() else (_PAIR + _JOINT * state.has_data()).format(pair=pair)
    if state.has_data():
        tail += 'print(f"log likelihood = {post.log_likelihood():.2f}")\n'
        tail += _SCORE * bool(forecast.score(state.posterior(), state.split()[1]))
    return f"{head}{body}\n{tail}"


def _conditioning(state: KernelsState) -> str:
    if not state.has_data():
        return "post = gp.GP(kernel).condition([], [])  # no observations: the prior\n"
    hide = _HIDE.format(cut=state.cut()) if len(state.split()[1].y) else ""
    options = "".join(f", {k}={v!r}" for k, v in fitting.options(state).items() if v)
    mean = scripts.source(state.model().mean)
    return f"""{hide}model = gp.GP(kernel, {state.sigma_n!r}, mean={mean})
# To fit it: model = gp.fit(model, x, y, y_err{options}).model
post = model.condition(x, y, y_err)
"""


def _curves(state: KernelsState) -> str:
    text = f"""xs = {scripts.grid(state.grid())}
band = post.predict(xs{", noisy=True" * state.noisy()})  # drawn as band.mean ± 1.96 band.std
"""
    if state.shows_draws():
        text += f"draws = post.sample(xs, size={draws.DRAWS}, rng={state.seed})\n"
    if not state.shows("shares"):
        return text + "K = kernel(xs)\n"
    if len(forecast.summands(state.covariance_function())) == 1:
        return text
    return text + _SHARES + _ABOUT_AVERAGE * (state.posterior().model.mean is not None)
