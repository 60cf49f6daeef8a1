"""What a line of words is, judged from the words: names, units, formats or a sentence."""

import re
from itertools import pairwise

from gplab.tables.cells import MISSING_MARKS

_SYMBOL = re.compile(  # surely a unit, as "Close/Last", "RH%" and "Temp (°C)" are not
    r"[\[(].*[\])]|(?![A-Z][a-z]{3}|\w+ ?[%°])[^\[(]*[%°/²³^].*|[$€£]|[BHM]?JD ?- ?\d+"
    r"|[kMGmµμunchd](m|s|g|[lL]|V|A|W|J|N|K)"
    r"|[kMGmµμunchd]?(Pa|Hz|Wh|eV|mol|bar|Jy)|(?i:pp[mbt]|deg ?\w*|dB|rpm|psi|mph|utc|a\.u\.)|TS|RN"
)
_WORD = re.compile(  # a unit, but also the name of many a column
    r"[msglLVAWJNK]|(?i:mag|rad|ft|in|lb|h|hrs?|min|sec|yr|d|units?|volts|[cf]|eur|usd|gbp"
    r"|seconds|minutes|hours|days|years|met(er|re)s|feet)"
)
_FORMAT = re.compile(
    r"\d+[sdn]|%[-\d.]*[a-z]|[FE]\d+\.\d+"
    r"|(?i:u?int(eger)?\d*|float\d*|double|real|long|char|str(ing)?|bool(ean)?|numeric)"
)
_PROSE = re.compile(  # "id from to grade" and "time at rh" are names
    r"^\w+: | (=|the|of|and|by|with|for|is|are|was|were) |[a-z]{4} (from|at|in|on) [A-Za-z]{4}"
    r"|( [a-z]+){3}\.$"
)
_CLAUSES = re.compile(r"[A-Z][a-z]+ [\w ]+(, [a-z]+ [\w ]+)+|.*( [a-z]+){2}\.")
_TITLE = re.compile(r"[A-Z][a-z]+( [a-z]{3,})+")


def is_unit(word: str) -> bool:
    return bool(_SYMBOL.fullmatch(word[:40]) or _WORD.fullmatch(word))


def are_formats(words: list[str]) -> bool:
    """As in `5s 20d 14n` or `int double char`."""
    return sum(bool(_FORMAT.fullmatch(word)) for word in words) > len(words) / 2


def are_units(words: list[str], most: float = 0.5) -> bool:
    """Whether two of the words are surely units, or over that share may be."""
    words = [word for word in words if word.strip("-") and word.lower() not in MISSING_MARKS]
    sure = sum(bool(_SYMBOL.fullmatch(word[:40])) for word in words)
    likely = sure > 1 or sum(map(is_unit, words)) > most * len(words)
    return likely and not are_formats(words)


def describe_columns(words: list[str], most: float) -> bool:
    """Whether a line says something of the columns, in place of naming them."""
    repeats = any(left == right != "" for left, right in pairwise(words))
    return repeats or are_units(words, most) or are_formats(words)


def is_sentence(text: str, parts: list[str]) -> bool:
    """Whether the parts of a line are only the words or the clauses of a sentence."""
    if len(parts) > 1 and text == " ".join(parts):
        return bool(_PROSE.search(text))
    return len(parts) > 1 and text == ", ".join(parts) and bool(_CLAUSES.fullmatch(text))


def may_be_title(text: str) -> bool:
    """As `Mean annual rainfall` is, and `Year temp rain` is not: the words cannot tell."""
    return bool(_TITLE.fullmatch(text))


def name_and_unit(line: str) -> tuple[str, str]:
    """The name and the unit in a line such as `Depth m     top of the layer`."""
    phrase, further, *_ = *re.split(r"\s{2,}|\t", line.strip()), ""
    name, _, last = phrase.rpartition(" ")
    if name and (last == "-" or is_unit(last)) and not last.isupper():  # but "Zone A" is a name
        return name.removesuffix(" in"), last.strip("-[]()")
    return phrase, further.strip("[]()") if is_unit(further) else ""
