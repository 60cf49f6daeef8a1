"""A result is computed again when something that it read has changed, and only then."""

import param
import pytest

import gplab
from gplab.ui.runtime.hosts import Host
from gplab.ui.state.base import State
from gplab.ui.state.fields import Numbers
from gplab.ui.state.tracking import by_value, derived
from gplab.ui.widgets.screen import Screen


class Choice(State):
    first = param.Boolean(True)
    a = param.Number(1)
    b = param.Number(2)
    pair = Numbers((0, 0), most=2)

    @derived
    def chosen(self):
        return self.a if self.first else self.b

    @derived
    def inverse(self):
        return 1 / self.chosen()

    @by_value
    def head(self):
        return self.pair[0]


def drawn_by(compute, *changes):
    screen, drawn = Screen(Choice(), Host()), []
    screen.state.inverse()  # a result from the cache must pass on its reads too
    screen.view(compute, drawn.append)
    screen.redrawer.start()
    for change in changes:
        screen.state.change(**change)
    return drawn


def test_a_view_follows_the_branch_that_it_took():
    changes = [{"b": 5}, {"a": 4}, {"first": False}, {"a": 8}, {"b": 10}]
    assert drawn_by(Choice.inverse, *changes) == [1, 1 / 4, 1 / 5, 1 / 10]


def test_a_failure_that_is_caught_still_depends_on_what_caused_it():
    def compute(state):
        try:
            return state.inverse()
        except ZeroDivisionError:
            return None

    assert drawn_by(compute, {"a": 0}, {"a": 2}) == [1, None, 0.5]


def test_an_assumed_value_is_no_dependency_and_stays_out_of_the_cache():
    assert drawn_by(lambda s: s.assuming(first=False).chosen(), {"first": False}, {"b": 3}) == [
        2,
        3,
    ]
    assert drawn_by(lambda s: s.assuming(a=7).chosen() + s.chosen(), {"a": 2}) == [8, 9]


def test_a_part_of_a_field_can_be_the_dependency():
    changes = [{"pair": (0, 1)}, {"pair": (3, 1)}]
    assert drawn_by(Choice.head, *changes) == [0, 3]
    assert drawn_by(lambda s: s.assuming(a=0).head(), *changes) == [0, 0, 3]


def test_a_snapshot_keeps_its_scene():
    state = Choice()
    before = state.snapshot()
    state.a = 4
    assert (state.inverse(), before.inverse(), state.inverse()) == (0.25, 1, 0.25)


@pytest.mark.parametrize(
    ("page", "change", "untouched"),
    [
        (gplab.SparsePage, {"lengthscale": 3, "sigma_n": 9}, ["surface"]),
        (gplab.SparsePage, {"pseudo_inputs": (4, 11, 16, 25, 33, 42, 53)}, ["along_rail", "exact"]),
        (gplab.LikelihoodPage, {"lengthscale": 3}, ["surface", "lesser_peaks", "balance"]),
        (gplab.LikelihoodPage, {"sigma_n": 30}, ["surface", "lesser_peaks"]),
        (gplab.RegressionPage, {"probe": 3}, ["band", "draws"]),
        (gplab.KernelsPage, {"probe": (2, 1)}, ["band", "draws", "matrix"]),
        (gplab.GradientsPage, {"step": 0.1}, ["curve", "gaps", "climb_sound"]),
        (gplab.GradientsPage, {"at": (3, 34, 31)}, ["curve"]),
        (gplab.FlowPage, {"probe_x": 20}, ["field", "picture"]),
    ],
)
def test_a_drag_leaves_alone_the_costly_views_that_it_does_not_affect(page, change, untouched):
    page = page()
    root = page._show(Host())

    def columns():
        return [list(root.select_one({"name": name}).data.values())[-1] for name in untouched]

    before = columns()
    page.set(**change)
    assert all(old is new for old, new in zip(before, columns(), strict=True))
