"""docs/api.md has every public name of gpcore, with the arguments that it really takes."""

import inspect
import re
from pathlib import Path

import numpy as np
import pytest

import gpcore as gp
from gpcore.parameters import KINDS

TEXT = (Path(__file__).parents[2] / "docs/api.md").read_text("utf-8")
SPANS = re.findall(r"`([^`]+)`", re.sub(r"^```.*?^```", "", TEXT, flags=re.M | re.S))
WORDS = {word for span in SPANS for word in re.findall(r"\w+", span)}
NOT_CALLED = {"Fit", "GradientReport", "Kernel", "Posterior", "Prediction", "Step"}
NOT_CALLED |= {"Product", "ProfiledLikelihood", "Sum"}


def members(thing):
    names = {*dir(thing), *getattr(thing, "__dataclass_fields__", ())}
    return {name for name in names if not name.startswith("_")}


def call(name, function):
    """The call as the reference writes it: names and defaults, with no annotations."""
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return name + str(inspect.Signature(bare)).replace("'", '"')


@pytest.mark.parametrize("name", gp.__all__)
def test_a_public_name_is_there_with_its_arguments_and_members(name):
    thing = getattr(gp, name)
    assert (name if name in NOT_CALLED else call(name, thing)) in SPANS
    assert not members(thing) - WORDS


def test_what_comes_back_is_there_with_its_arguments():
    x, kernel = np.arange(5.0), gp.Matern()
    Y = np.column_stack([np.sin(x), np.cos(x)])
    models = [gp.GP(kernel), gp.SparseGP(kernel, [1, 3]), gp.VectorGP(kernel)]
    posteriors = [model.condition(x, Y) for model in models]
    results = [post.predict(x) for post in posteriors] + [posteriors[0].likelihood_terms()]
    results += [*gp.check_gradient(models[0], x, Y).rows, kernel + kernel, kernel * kernel]
    for thing in [*models, *posteriors, *results, kernel]:
        for name in members(thing):
            member = getattr(thing, name)
            if inspect.ismethod(member):
                assert call(name, member) in SPANS
            else:
                assert name in WORDS


def test_every_kind_of_parameter_is_there():
    assert not set(KINDS) - WORDS


def test_nothing_is_public_by_accident():
    exported = {name for name in members(gp) if not inspect.ismodule(getattr(gp, name))}
    assert exported == set(gp.__all__)
