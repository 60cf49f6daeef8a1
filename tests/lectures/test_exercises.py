"""Every solution passes, every usual mistake gets its own message, and the stubs match."""

import ast
import inspect
import re
from unittest.mock import Mock

import pytest
from numpy.testing import assert_allclose

from gplab.exercises._judge import cases, judge
from gplab.solutions import homework
from tests.lectures import course

SEEDS = range(8)
LABELS = [
    pytest.param(label, id=f"{course.module_of(label)}-{label}") for label in course.EXERCISES
]
MISTAKES = course.mistakes()


@pytest.mark.parametrize("label", LABELS)
def test_the_worked_solution_passes(label):
    for seed in SEEDS:
        verdict = judge(course.EXERCISES[label], course.solution(label), seed)
        assert verdict.outcome == "right", verdict.message


@pytest.mark.slow
@pytest.mark.parametrize(
    ("label", "phrase", "function"),
    MISTAKES,
    ids=[f"{course.module_of(label)}-{label}-{f.__name__}" for label, _, f in MISTAKES],
)
def test_a_usual_mistake_gets_its_own_message(label, phrase, function):
    task = course.EXERCISES[label]
    assert sum(phrase in each.message for each in task.mistakes) <= 1, "the phrase is not its own"
    for seed in SEEDS:
        verdict = judge(task, function, seed)
        assert verdict.outcome == "wrong"
        assert phrase in verdict.message


@pytest.mark.slow
@pytest.mark.parametrize("label", LABELS)
def test_every_diagnosis_is_reached_by_some_wrong_answer(label):
    task = course.EXERCISES[label]
    assert len(task.mistakes) >= 2
    assert len(task.hints) >= 2
    reached = [judge(task, function).mistake for name, _, function in MISTAKES if name == label]
    assert [each.message for each in task.mistakes if each not in reached] == []


@pytest.mark.parametrize("path", course.NOTEBOOKS, ids=lambda path: path.name)
def test_a_notebook_has_a_stub_and_a_check_for_each_of_its_exercises(path):
    labels = [label for label in course.EXERCISES if label.startswith(f"{course.prefix_of(path)}.")]
    assert len(labels) >= 3
    notebook = course.read(path)
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    cells = [cell for cell in course.code_cells(notebook) if '\ncheck("' in cell.source]
    assert len(cells) == len(labels)
    for label, cell in zip(labels, cells, strict=True):
        task = course.EXERCISES[label]
        assert f"# Exercise {label}" in prose
        assert cell.source.endswith(f'check("{label}", {task.name})')
        assert "not attempted" in cell.outputs[0].text
        [stub] = [n for n in ast.parse(cell.source).body if getattr(n, "name", "") == task.name]
        assert ast.get_docstring(stub)
        if isinstance(stub, ast.FunctionDef):
            arguments = [argument.arg for argument in stub.args.args]
            assert arguments == list(inspect.signature(course.solution(label)).parameters)
            assert task.observe or arguments == list(cases(task, 0)[0])


def test_every_module_of_exercises_has_a_notebook():
    assert sorted(course.MODULES) == sorted(map(course.prefix_of, course.NOTEBOOKS))


@pytest.mark.slow
def test_the_finished_homework_prints_what_gpcore_does(capsys):
    """The stored notebook has no answers in it, so nbval never runs this branch of the map cell."""
    [path] = course.LECTURES.glob("homework*.ipynb")
    first, *later = (cell.source for cell in course.code_cells(course.read(path)))
    [map_cell] = [source for source in later if "except NotImplementedError" in source]
    names = {}
    exec(first, names)
    names |= {name: getattr(homework, name) for name in ("fit", "predict", "survey")}
    names["fig"] = Mock()
    exec(map_cell, names)
    _, theirs, yours = re.split(r"\n(?:gpcore|yours)\n", capsys.readouterr().out)
    assert "-242.1 for a constant, -240.1 for a plane" in yours
    assert yours == theirs
    assert_allclose(names["std"].ravel(), names["ground"].std, rtol=1e-2)
