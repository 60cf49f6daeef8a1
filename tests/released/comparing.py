"""When a result of today's counts as the released one."""

import re
from decimal import Decimal

import numpy as np

# As shares of an array's largest number. A link's numbers are computed directly. The manual's
# programs run fits, and rounding moves the point at which an optimiser stops.
TOLERANCE = {"link": 1e-6, "program": 1e-4}
ZERO = 1e-7  # what rounding can leave of an exact zero in a central difference
NUMBER = re.compile(r"(-?\d+\.?\d*(?:e[-+]?\d+)?)")
# Printed figures that depend on rounding, and so on the processor: a gradient report's error and
# tolerance, its difference where the verdict already says that it agrees with the analytic value,
# and the secant of a step so small that it shows nothing else.
REPORT_ERRORS = re.compile(r"(\S+ +){3}(?=ok$)|(\S+ +){2}(?=WRONG$)", re.M)
SECANT, TINY_STEP = re.compile(r"secant: \S+"), "1e-15"


def same_text(old, new, tolerance):
    """The same words and counts. Other numbers may also be off by one in the last printed digit."""
    old, new = (NUMBER.split(REPORT_ERRORS.sub("", text)) for text in (old, new))
    if ["".join(words.split()) for words in old[::2]] != ["".join(w.split()) for w in new[::2]]:
        return False
    for a, b in zip(map(Decimal, old[1::2]), map(Decimal, new[1::2]), strict=True):
        place = min(a.as_tuple().exponent, b.as_tuple().exponent)
        last_digit = 10.0**place if place < 0 else 0
        if abs(a - b) > last_digit + tolerance * abs(float(a)) + ZERO:
            return False
    return True


def same_numbers(old, new, tolerance):
    largest = np.abs(old["numbers"]).max(initial=0)
    margin = tolerance * largest if largest > ZERO else ZERO
    return old["shape"] == new["shape"] and np.allclose(old["numbers"], new["numbers"], 0, margin)


def accepts_the_same_calls(old, new):
    return (
        new["positional"][: len(old["positional"])] == old["positional"]
        and set(new["accepted"]) >= set(old["accepted"])
        and new["defaults"].items() >= old["defaults"].items()
        and set(new["required"]) <= set(old["required"])
    )


def same(case, name, new):
    old, tolerance = case["results"][name], TOLERANCE.get(case["kind"])
    if type(old) is not type(new):
        return False
    if case["kind"] == "names" and isinstance(old, dict):
        return accepts_the_same_calls(old, new)
    if isinstance(old, dict):
        return same_numbers(old, new, tolerance)
    if name.endswith("prints"):
        if case["results"].get("setting step") == TINY_STEP:
            old, new = SECANT.sub("", old), SECANT.sub("", new)
        if REPORT_ERRORS.search(old):  # where pseudo-inputs coincide, their gradient has 5 digits
            tolerance = TOLERANCE["program"]
        return same_text(old, new, tolerance)
    return old == new


def complaints(case, today, corrected=()):
    """A line for each released result that differs and is not listed as corrected, or the reverse.

    Today's code may give more results than the release did.
    """
    differing = [name for name in case["results"] if not same(case, name, today.get(name))]
    return [
        f"{name}\n  released: {case['results'][name]}\n  today:    {today.get(name)}"
        for name in differing
        if name not in corrected
    ] + [
        f"{name} is listed as corrected, but is not" for name in corrected if name not in differing
    ]
