"""Finds the exercises: each of lectureNN.py and homework.py holds a sequence EXERCISES."""

import pkgutil
import re
from importlib import import_module
from pathlib import Path

from gplab.exercises._exercise import Exercise


def modules() -> dict[str, str]:
    """Module names by the label's prefix: {"1": "lecture01", ..., "H": "homework"}."""
    names = sorted(module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]))
    found = {str(int(name[-2:])): name for name in names if re.fullmatch(r"lecture\d\d", name)}
    return found | ({"H": "homework"} if "homework" in names else {})


def exercises(prefix: str) -> dict[str, Exercise]:
    """One lecture's exercises by label."""
    module = import_module(f"gplab.exercises.{modules()[prefix]}")
    return {f"{prefix}.{number}": task for number, task in enumerate(module.EXERCISES, 1)}


def find(label: str) -> Exercise:
    if not isinstance(label, str):
        raise ValueError('name the exercise first, in quotes, as in check("1.2", my_function)')
    prefix = label.partition(".")[0]
    if prefix not in modules():
        raise ValueError(
            f'there is no exercise {label!r}: a name such as "1.2" starts with one of '
            + ", ".join(modules())
        )
    known = exercises(prefix)
    if label not in known:
        raise ValueError(f"there is no exercise {label!r}: choose from {', '.join(known)}")
    return known[label]
