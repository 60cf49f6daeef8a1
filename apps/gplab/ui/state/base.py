"""A page's state: every value that makes up the scene, and what follows from them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
import param
from numpy.typing import ArrayLike

S = TypeVar("S", bound="State")
T = TypeVar("T")
Key = tuple[Any, ...]

# A fit may leave a logarithmic slider's range (FITC drives σ_n towards zero), by this factor.
BEYOND_SLIDER = 1e9


@dataclass(frozen=True)
class Preset:
    """An instructive case: the values that differ from the opening scene, and what to notice."""

    title: str
    sentence: str
    values: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Span:
    """The range of a slider."""

    low: float
    high: float
    log: bool = False
    zero: bool = False  # a logarithmic slider whose field may also be exactly 0, as σ_n may

    def nearest(self, value: float) -> float:
        return min(max(value, self.low), self.high)

    def admits(self, value: float) -> bool:
        slack = BEYOND_SLIDER if self.log else 1
        return self.low / slack <= value <= self.high * slack or (self.zero and value == 0)

    def require(self, name: str, value: float) -> None:
        if not self.admits(value):
            raise ValueError(
                f"{name} = {value:g} is outside this page's range, {self.low:g} to {self.high:g}"
            )


@dataclass(frozen=True, eq=False)
class Notice:
    """A message for the student, in plain text."""

    text: str = ""
    problem: bool = False


class Numbers(param.Parameter):
    """A tuple of finite floats, such as the positions of things that can be dragged."""

    __slots__ = ("most",)

    def __init__(self, default: tuple[float, ...] = (), *, most: int, **options: Any) -> None:
        self.most = most
        super().__init__(default=default, **options)


def same(a: Key, b: Key) -> bool:
    """Whether two tuples of field values agree: plain values by equality, objects by identity."""
    return len(a) == len(b) and all(
        p is q or (isinstance(p, str | float | int | tuple) and p == q)
        for p, q in zip(a, b, strict=True)
    )


def derived(
    *, only: tuple[str, ...] | None = None, ignoring: tuple[str, ...] = ()
) -> Callable[[Callable[[S], T]], Callable[[S], T]]:
    """Remember a method's result until a field changes: any field, but for those named."""

    def decorate(method: Callable[[S], T]) -> Callable[[S], T]:
        @wraps(method)
        def remembered(state: S) -> T:
            key = state.key(only, ignoring)
            known = state._memo.get(method)
            if known is None or not same(known[0], key):
                known = state._memo[method] = (key, method(state))
            return known[1]

        return remembered

    return decorate


class State(param.Parameterized):
    """The scene of one page. It needs no browser, and its fields hold immutable values.

    A subclass declares its fields as parameters and overrides the methods under "What a page
    defines". Changes go through `change`, which takes all of them or none.
    """

    PRESETS: ClassVar[Mapping[str, Preset]] = {}
    UPLOAD: ClassVar[str] = "table"  # what a student brings to this page

    preset: Any = param.String("", doc="The preset that the scene started from.")
    notice: Any = param.Parameter(Notice(), doc="The latest message; not part of the scene.")

    def __init__(self, **values: Any) -> None:
        super().__init__()
        self._memo: dict[Any, tuple[Key, Any]] = {}
        self._values = {name: getattr(self, name) for name in self.fields()}
        self.param.watch(self._record, list(self._values), onlychanged=False)
        self._declared = self.values()
        own = {name: value for name, value in values.items() if name.startswith("own_")}
        chosen = self._preset(values.pop("preset")) if values.get("preset") else {}
        self.change(**self.opening({**own, **chosen, **values}))
        self._start = self.values()

    # What a page defines

    def spans(self) -> Mapping[str, Span]:
        """The range of each slider, by field."""
        return {}

    def implied(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        """Other values that go with a change, such as the starting ℓ for new data."""
        return {}

    def check(self) -> None:
        """Raise `ValueError` if the fields do not make a scene. It runs on every change."""

    def heavy(self) -> bool:
        """Whether computing this scene might keep other visitors waiting."""
        return False

    def model(self) -> Any:
        """The engine's model for this scene."""
        raise NotImplementedError

    def posterior(self) -> Any:
        """That model, conditioned on the scene's observations."""
        raise NotImplementedError

    @classmethod
    def from_kernel(cls, kernel: Any) -> dict[str, Any]:
        """The fields that show a kernel from a notebook."""
        raise ValueError("this page takes no kernel")

    @classmethod
    def from_model(cls, model: Any) -> dict[str, Any]:
        """The fields that show a model from a notebook."""
        raise ValueError("this page takes no model")

    def script(self) -> str:
        """A short program that prints the numbers on screen."""
        raise NotImplementedError

    def table(self) -> Mapping[str, ArrayLike]:
        """The columns of the saved CSV file."""
        raise NotImplementedError

    # Reading and changing

    @classmethod
    def fields(cls) -> list[str]:
        """The names of the scene's values. Those that start with `own_` stay out of links."""
        return [name for name in cls.param if name not in ("name", "notice")]

    def values(self) -> dict[str, Any]:
        return dict(self._values)

    def key(self, only: tuple[str, ...] | None = None, ignoring: tuple[str, ...] = ()) -> Key:
        """The values that a result depends on, for `same` to compare."""
        if only is not None:
            return tuple(self._values[name] for name in only)
        return tuple(v for name, v in self._values.items() if name not in ignoring)

    def change(self, **values: Any) -> None:
        """Set some fields. A bad value raises `ValueError`, and leaves all as it was."""
        if unknown := values.keys() - self._values.keys():
            known = ", ".join(name for name in self._values if not name.startswith("own_"))
            raise ValueError(f"this page has no setting {min(unknown)!r}; it has {known}")
        values = {name: self._plain(name, value) for name, value in values.items()}
        values = {**{n: self._plain(n, v) for n, v in self.implied(values).items()}, **values}
        before = {name: self._values[name] for name in values}
        with param.parameterized.batch_call_watchers(self):
            try:
                self._put(values)
                self._check_spans()
                self.check()
            except ValueError:
                self._put(before)
                raise

    def opening(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """A whole scene, which differs from the page's default in `values` alone."""
        linked = {n: v for n, v in self._declared.items() if not n.startswith("own_")}
        return {**linked, **self.implied({**linked, **values}), **values}

    def apply_preset(self, name: str) -> None:
        self.change(**self.opening(self._preset(name)))
        self.say("")

    def reset(self) -> None:
        self.change(**self._start)
        self.say("")

    def say(self, text: str, *, problem: bool = False) -> None:
        self.notice = Notice(text, problem)

    def frozen(self) -> Self:
        """A copy for a worker thread to read while the student carries on."""
        twin = object.__new__(type(self))
        param.Parameterized.__init__(twin, **self._values)
        twin._values, twin._memo = self.values(), self._memo
        return twin

    def _preset(self, name: str) -> dict[str, Any]:
        return {**self.PRESETS[self._plain("preset", name)].values, "preset": name}

    def _put(self, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            if not same((self._values[name],), (value,)):
                setattr(self, name, value)
                self._values[name] = value

    def _record(self, *events: param.parameterized.Event) -> None:
        """Keep up with `state.field = value`; a dictionary is far quicker to read than Param."""
        for event in events:
            self._values[event.name] = getattr(self, event.name)

    def _plain(self, name: str, value: Any) -> Any:
        """`value` as the plain, immutable type that the field holds."""
        declared = type(self).param[name]
        if isinstance(declared, Numbers):
            numbers = _floats(name, value).ravel()
            if len(numbers) > declared.most:
                raise ValueError(f"{name} holds at most {declared.most} numbers on this page")
            return tuple(numbers.tolist())
        if isinstance(declared, param.Number):
            number = _floats(name, value)
            whole = isinstance(declared, param.Integer)
            if number.size != 1 or (whole and number.item() % 1):
                raise ValueError(f"{name} must be one {'whole ' * whole}number")
            return int(number.item()) if whole else number.item()
        if name == "preset" and value:
            _require_among(name, value, list(self.PRESETS))
        elif isinstance(declared, param.Selector):
            _require_among(name, value, list(declared.objects))
        return value

    def _check_spans(self) -> None:
        for name, span in self.spans().items():
            value = self._values.get(name)
            if isinstance(value, float | int):
                span.require(name, value)


def _floats(name: str, value: Any) -> np.ndarray:
    try:
        numbers = np.asarray(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must hold numbers") from None
    if not np.isfinite(numbers).all():
        raise ValueError(f"{name} must be finite")
    return numbers


def _require_among(name: str, value: Any, choices: list[Any]) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(str, choices))}")


def tidy(value: float, digits: int = 3) -> float:
    """`value` to a few significant digits, so that a label shows exactly what is used."""
    return float(f"{value:.{digits}g}")


def tidy_positions(positions: ArrayLike, width: float) -> tuple[float, ...]:
    """Positions rounded to well under a pixel of an axis this wide, which keeps links short."""
    decimals = 4 - math.floor(math.log10(width))
    return tuple(round(p, decimals) for p in np.asarray(positions, dtype=float).tolist())
