"""What a student sees from check, hint and example, whatever the exercise."""

import numpy as np
import pytest

from gplab import exercises
from gplab.exercises import check, example, hint
from gplab.exercises._exercise import Exercise, Mistake
from gplab.exercises._judge import judge
from gplab.solutions.lecture01 import draw, linear_map

b_in_the_notebook = np.zeros(3)


@pytest.fixture(autouse=True)
def _new_kernel():
    for record in (exercises._attempts, exercises._hints_given, exercises._last_failure):
        record.clear()


@pytest.fixture
def said(capsys):
    return lambda: " ".join(capsys.readouterr().out.split())


def stub(mean, cov, A, b):
    raise NotImplementedError


def spoils(mean, cov, A, b):
    b += A @ mean
    return b, A @ cov @ A.T


def mean_is(change):
    return lambda mean, cov, A, b: (change(A @ mean + b), A @ cov @ A.T)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (linear_map, ": right."),
        (lambda *args: [value.tolist() for value in linear_map(*args)], ": right."),
        (stub, "not attempted yet"),
        (np.zeros(3), "Pass the function itself"),
        (lambda mean, cov: 0, "in order: mean, cov, A, b"),
        (lambda mean, cov, A, b: None, "returned nothing"),
        (lambda mean, cov, A, b: A @ mean + b, "Return 2 things"),
        (lambda mean, cov, A, b: (mean @ A, cov), "at: (lambda mean, cov, A, b: (mean @ A"),
        (lambda mean, cov, A, b: (mean @ A, cov), "The shapes of its arguments were: mean ("),
        (lambda mean, cov, A, b: 1 / 0, "raised ZeroDivisionError"),
        (lambda *args: linear_map(*args)[::-1], "The covariance stands where the mean should"),
        (spoils, "changed its argument b"),
        (mean_is(str), "but is a str"),
        (mean_is(lambda m: m + 0j), "but is complex"),
        (mean_is(lambda m: [m, m[:1]]), "but is a list"),
        (mean_is(lambda m: m[:, None]), "should have shape (3,). The numbers themselves are right"),
        (mean_is(np.diag), "only its diagonal"),
        (mean_is(np.sum), "is a single number"),
        (mean_is(lambda m: m[:0]), "has shape (0,)"),
        (mean_is(lambda m: np.sqrt(-(m**2))), "holds NaN"),
        (mean_is(np.negative), "wrong sign"),
        (mean_is(lambda m: 3 * m), "is 3 times the right one"),
        (mean_is(lambda m: m + 0.25), "same amount, 0.25"),
        (mean_is(lambda m: m + np.array([0, 1e-3, 0])), "at index [1], where it should be"),
        (
            lambda mean, cov, A, b: (A @ mean + b, cov),
            "Your mean: right. Your covariance has shape",
        ),
        (lambda mean, cov, A, b: (b_in_the_notebook, cov), "never uses its argument b."),
        (lambda mean, cov, A, b: (b_in_the_notebook, cov), "reads b_in_the_notebook from the"),
        (lambda mean, cov, A, b: (A @ mean, cov), "leaves out the shift"),  # one of two faults
    ],
)
def test_a_fault_is_explained_and_never_raised(function, words, said):
    assert check("1.1", function) is None
    assert words in said()


def test_a_transposed_answer_is_named(said):
    check("1.3", lambda *args: draw(*args).T)
    assert "transpose of the right one" in said()


def test_a_remembered_answer_does_not_pass_again(said):
    answers = []
    check("1.3", lambda *args: answers.append(draw(*args)) or answers[-1])
    assert ": right." in said()
    check("1.3", lambda *args: answers.pop(0))
    assert "not right yet" in said()


def test_the_example_is_the_case_that_failed_and_cannot_be_spoilt():
    seen = []
    check("1.3", draw)
    check("1.3", lambda mean, cov, xi: seen.append(xi) or xi)
    example("1.3")[0]["xi"][:] = 0
    inputs, answer = example("1.3")
    np.testing.assert_array_equal(inputs["xi"], seen[0])
    np.testing.assert_allclose(draw(**inputs), answer)


def test_hints_come_one_at_a_time_and_round_again(said):
    for number in (1, 2, 3, 1):
        hint("1.1")
        text = said()
        assert text.startswith(f"Hint {number} of 3")
        assert text.count("Hint") == 1


@pytest.mark.parametrize("label", ["1.99", "99.1", "", "1", "_judge.1", 1.1, draw])
def test_an_unknown_exercise_is_an_error_that_shows_a_good_name(label):
    with pytest.raises(ValueError, match=r"1\.2"):
        hint(label)


def test_mistakes_are_also_known_by_a_property_or_an_exception():
    negative = Mistake("negative", when=lambda root, x: root < 0)
    domain = Mistake("domain", raises=ArithmeticError)
    task = Exercise(
        "root", lambda rng: {"x": 2 + rng.random()}, np.sqrt, ["root"], [negative, domain], [], ""
    )
    assert judge(task, lambda x: -x).mistake is negative
    assert judge(task, lambda x: x / 0).mistake is domain
    assert judge(task, lambda x: 2 * x**0.5).message == "Your root is twice the right one."
    with pytest.raises(ValueError, match="exactly one"):
        Mistake("nothing to know it by")
