"""A page's state: every value that makes up the scene, and what follows from them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol

import param
from numpy.typing import ArrayLike

from gplab.ui.state.fields import Span, checked
from gplab.ui.state.history import History
from gplab.ui.state.tracking import Tracked, same

OWN = "own"  # among a field's choices, what the student brought: it is in the field `own_…`


@dataclass(frozen=True)
class Preset:
    """An instructive case: the values that differ from the opening scene, and what to notice."""

    title: str
    sentence: str
    values: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Notice:
    """A message for the student, in plain text."""

    text: str = ""
    problem: bool = False


class Show(Protocol):
    """How long work, such as a fit, reports each step."""

    def __call__(self, values: Mapping[str, Any], text: str) -> bool:
        """Put `values` into the state and `text` on the page. True means: please stop."""


# Is given the fields that have changed, which are none if only the notice has.
Listener = Callable[[Mapping[str, Any]], None]


class State(Tracked):
    """The scene of one page. It needs no browser, and its fields hold immutable values.

    A subclass declares its fields as Param parameters, and overrides the methods under "What a
    page defines". Changes go through `change`, which takes all of them or none.
    """

    PRESETS: ClassVar[Mapping[str, Preset]] = {}
    UPLOAD: ClassVar[str] = "table"  # what a student brings to this page

    fields: ClassVar[dict[str, Any]] = {}  # the declarations, by name
    _declarations: ClassVar[Any] = param.Parameterized  # Param wants a class to own them
    preset: str
    notice = Notice()  # the latest message, which is not part of the scene
    listeners: tuple[Listener, ...] = ()

    def __init_subclass__(cls) -> None:
        cls._declarations = type(cls.__name__, (cls._declarations,), {})
        cls.declare(
            "preset", param.Selector(objects=["", *cls.PRESETS], doc="An instructive case.")
        )
        for name, declared in list(vars(cls).items()):
            if isinstance(declared, param.Parameter):
                cls.declare(name, declared)

    @classmethod
    def declare(cls, name: str, declared: Any) -> None:
        """Add a field. It is read as an attribute, and an assignment to it is a `change`."""
        cls._declarations.param.add_parameter(name, declared)
        cls.fields = cls.fields | {name: declared}
        setattr(cls, name, property(lambda s: s.read(name), lambda s, v: s.change(**{name: v})))

    @classmethod
    def settings(cls) -> dict[str, Any]:
        """The fields that links hold: all but the student's own objects, named `own_…`."""
        return {name: field for name, field in cls.fields.items() if not name.startswith("own_")}

    def __init__(self, **values: Any) -> None:
        self._values = self._checked({name: field.default for name, field in self.fields.items()})
        self._cache = {}
        self.history = History()
        name = checked(self.fields["preset"], values.pop("preset", ""))
        own = {name: values[name] for name in values.keys() - self.settings().keys()}
        self.change(**self.opening({**own, **(self._preset(name) if name else {}), **values}))
        self._start = self._values

    # What a page defines

    def spans(self) -> Mapping[str, Span]:
        """The range of each slider, by its name."""
        return {}

    def field_spans(self) -> Mapping[str, Span]:
        """The range of each field that has one. Usually a slider is named after its field."""
        return {name: span for name, span in self.spans().items() if name in self.fields}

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

    def values(self) -> dict[str, Any]:
        return {name: self.read(name) for name in self.fields}

    def has_own_objects(self) -> bool:
        return any(self.read(n) is not None for n in self.fields.keys() - self.settings().keys())

    def change(self, **values: Any) -> None:
        """Set some fields. A bad value raises `ValueError`, and leaves all as it was."""
        values = self._checked(values)
        values = self._checked(self.implied(values)) | values
        changed = {n: v for n, v in values.items() if not same(self._values[n], v)}
        proposed = self.snapshot()
        proposed._values = self._values | changed
        for name, span in proposed.field_spans().items():
            span.require(name, proposed.read(name))
        proposed.check()
        if changed:
            if "history" in vars(self):  # a snapshot has none
                self.history.record(self._values)
            self._values = proposed._values
            self._notify(changed)

    def opening(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """A whole scene, which differs from the page's default in `values` alone."""
        defaults = {name: declared.default for name, declared in self.settings().items()}
        values = self._checked(values)
        return {**defaults, **self.implied(defaults | values), **values}

    def apply_preset(self, name: str, **values: Any) -> None:
        """Go to a preset's scene, with any further `values` changed in it."""
        scene = self.snapshot()
        scene.change(**self.opening(self._preset(name)))
        scene.change(**values)
        self.change(**scene.values())
        self.say("")

    def reset(self) -> None:
        """Back to the opening scene. An upload is kept, and if it is on screen it stays there."""
        scene, upload = self.snapshot(), self._values.get("own_data")
        scene.change(**self._start)
        if upload is not None and scene.read("own_data") is None:
            scene.change(own_data=upload, **({"data": OWN} if self.read("data") == OWN else {}))
        self.change(**scene.values())
        self.say("")

    def undo(self) -> None:
        self.change(**self.history.back(self._values))

    def redo(self) -> None:
        self.change(**self.history.forward(self._values))

    def say(self, text: str, *, problem: bool = False) -> None:
        self.notice = Notice(text, problem)
        self._notify({})

    def _notify(self, changed: Mapping[str, Any]) -> None:
        for listener in self.listeners:
            listener(changed)

    def _preset(self, name: str) -> dict[str, Any]:
        return {**self.PRESETS[name].values, "preset": name}

    def _checked(self, values: Mapping[str, Any]) -> dict[str, Any]:
        if unknown := values.keys() - self.fields.keys():
            known = ", ".join(self.settings())
            raise ValueError(f"this page has no setting {min(unknown)!r}; it has {known}")
        return {name: checked(self.fields[name], value) for name, value in values.items()}
