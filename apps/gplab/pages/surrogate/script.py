"""The program that "Copy as Python" gives on `/surrogate`. It never calls a student's function."""

import re
from typing import Any

from gplab.pages.surrogate.functions import Bundled
from gplab.ui.state import scripts

_SURROGATE = """\
from math import erfc

{preamble}
x = {x}
y = {y}
print(f"best so far: {{y.min():{form}}}")

model = gp.GP(gp.Matern({lengthscale}, nu=2.5), sigma_n=0.0, mean=gp.Polynomial(0))
{profile}post = model.condition(x, y)
print(f"sigma_f: {{model.params['sigma_f']:.4g}}")

at = post.predict([{next_run}])  # the next run, where {reason}
mean, std = at.mean[0], at.std[0]
t = (y.min() - mean) / std if std else -40
improvement = std * (t * erfc(-t / 2**0.5) / 2 + np.exp(-(t**2) / 2) / (2 * np.pi) ** 0.5)
print(f"expected improvement: {{improvement:.3g}}")
"""
_PROFILE = 'model = gp.profile_likelihood(model, x, y, criterion="reml").model  # the best σ_f\n'
_REASONS = {"improvement": "the expected improvement is highest", "greedy": "the mean is lowest"}
_RIVALS = """
# The algorithm, from the same starting runs.
alone = gplab.SurrogatePage(function={function!r}, starts={starts}, seed={seed}, budget={budget})
for _ in range({further}):
    alone.run()
print(f"algorithm: {{alone.posterior.y.min():{form}}}")

# Chance: k random runs all miss the lowest part p of the box with probability (1 − p)^k.
{inputs}
f = {source}
median = np.quantile(f, 1 - 0.5 ** (1 / {further}))
print(f"chance: {{min(median, y[:{starts}].min()):{form}}}")
"""


def write_script(state: Any) -> str:
    simulator, x, y = state.simulator(), state.x(), state.y()
    further, form = state.budget - state.starts, state.value_format()
    compared = isinstance(simulator, Bundled)
    lengths = [state.lengthscale, state.lengthscale_2]
    text = _SURROGATE.format(
        preamble=scripts.preamble() + "import gplab\n" * compared,
        x=scripts.array(x if state.is_map() else x[:, 0]),
        y=scripts.array(y),
        form=form,
        lengthscale=lengths if state.is_map() else lengths[0],
        profile=_PROFILE * bool(y.max() > y.min()),
        next_run=state.next_run().squeeze().tolist(),
        reason=_REASONS[state.rule],
    )
    if not compared:
        return text
    cells = simulator.survey_cells()
    axes = [
        f"{low:g} + {high - low:g} * (np.arange({cells}) + 0.5) / {cells}"
        for low, high in simulator.bounds
    ]
    if state.is_map():
        inputs, source = f"x1 = {axes[0]}\nx2 = ({axes[1]})[:, None]", simulator.source
    else:
        inputs, source = f"xs = {axes[0]}", re.sub(r"\bx\b", "xs", simulator.source)
    settings = {name: state.read(name) for name in ("function", "starts", "seed", "budget")}
    return text + _RIVALS.format(
        **settings, further=further, form=form, inputs=inputs, source=source
    )
