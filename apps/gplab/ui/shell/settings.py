"""A state's settings as Param parameters, for a program to set, watch and bind to."""

import asyncio
import inspect
import logging
import textwrap
import time
from collections.abc import Mapping
from copy import deepcopy
from typing import Any, ClassVar

import param
from param.parameterized import ParameterizedMetaclass, batch_call_watchers

from gplab.datasets import Dataset
from gplab.ui.runtime.hosts import Host
from gplab.ui.state.base import OWN, State
from gplab.ui.state.fields import checked
from gplab.ui.state.tracking import same

log = logging.getLogger(__name__)

_ON_EVERY_PAGE = """`page.model` and `page.posterior` are what is on screen now. Each setting below
is a keyword argument, and a Param parameter: assign to it, watch it or bind to it.
`page.param.changed` fires after any change."""


class _DeclaresSettings(ParameterizedMetaclass):
    """Gives a class a parameter for each setting of its state, and lists them in its docstring."""

    def __init__(cls: Any, name: str, bases: tuple[type, ...], members: dict[str, Any]) -> None:
        super().__init__(name, bases, members)
        if "_state_type" in members:
            settings = cls._state_type.settings()
            for setting, declared in settings.items():
                cls.param.add_parameter(setting, deepcopy(declared))
            own = inspect.cleandoc(members.get("__doc__") or "")
            listed = "\n".join(_described(*item) for item in settings.items() if item[1].doc)
            cls.__doc__ = f"{own}\n\n{_ON_EVERY_PAGE}\n\n{listed}"


def _described(name: str, declared: Any) -> str:
    choices = ", ".join(c for c in getattr(declared, "objects", ()) if c not in ("", OWN))
    line = f"{name}: {declared.doc}" + f" One of: {choices}." * bool(choices)
    return textwrap.fill(line, 88, subsequent_indent="    ", break_on_hyphens=False)


class Settings(param.Parameterized, metaclass=_DeclaresSettings):
    """An assignment goes to the state first, which checks it as part of the whole scene.

    The parameters then take the state's new values. So a watcher never sees a value that was
    refused, and it finds `model` and `posterior` up to date.
    """

    _state_type: ClassVar[type[State]]
    _title: ClassVar[str]

    # A count, since HoloViews would answer an Event's unchanging value from its cache.
    changed = param.Integer(doc="How often the scene has changed.", precedence=-1)

    def __init__(self, **values: Any) -> None:
        state = self._state_type(**self._as_fields(values))
        super().__init__(name=self._title, **{name: state.read(name) for name in state.settings()})
        self._state = state
        self._spans: Mapping[str, Any] = {}
        self._unpublished: set[str] = set()  # fields that are newer than their parameters
        self._watchers_took = 0.0  # seconds, the last time that they ran
        self._host = Host()  # where the page was last shown
        self._set_bounds()
        state.listeners += (self._follow_state,)

    def set(self, **settings: Any) -> None:
        """Change several settings at once: all of them, or none if one is refused."""
        values = self._as_fields(settings)
        with batch_call_watchers(self):  # so that a watcher's exception reaches the caller
            if checked(self._state.fields["preset"], values.get("preset", "")):
                self._state.apply_preset(values.pop("preset"), **values)
            else:
                self._state.change(**values)
            self._publish()

    def __setattr__(self, name: str, value: Any) -> None:
        state = vars(self).get("_state")
        if state is None or name not in state.fields:
            super().__setattr__(name, value)
        elif self._holds(name, value):  # from `_publish`, or a widget that repeats it
            super().__setattr__(name, state.read(name))
        else:
            self.set(**{name: value})

    def _holds(self, name: str, value: Any) -> bool:
        held = self._state.read(name)
        if value is held:
            return True
        try:
            return same(checked(self._state.fields[name], value), held)
        except ValueError:
            return False

    def _follow_state(self, changed: Mapping[str, Any]) -> None:
        """A drag or a fit makes changes faster than a watcher can plot them.

        So watchers wait for as long as they last took, and then get only the newest values.
        """
        scheduled = bool(self._unpublished)
        self._unpublished |= changed.keys()
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:
            loop = None
        if loop is None or not self.param.watchers:
            self._publish()
        elif changed and not scheduled:
            loop.call_later(self._watchers_took, self._host.call_in_session, self._publish)

    def _publish(self) -> None:
        """Copy the state's changes to the parameters, which runs their watchers."""
        changed, self._unpublished = self._unpublished, set()
        if not changed:
            return
        start = time.perf_counter()
        self._set_bounds()
        settings = {
            name: self._state.read(name) for name in changed & self._state.settings().keys()
        }
        try:
            self.param.update(**settings, changed=self.changed + 1)
        except Exception as error:  # after a gesture, where it has no caller to go to
            log.exception("a watcher of the page failed")
            self._state.say(f"A function that watches this page failed: {error}.", problem=True)
        self._watchers_took = time.perf_counter() - start

    def _set_bounds(self) -> None:
        """A widget made `from_param` then has the range of the page's own slider."""
        before, self._spans = self._spans, self._state.field_spans()
        for name, span in self._spans.items():
            if span != before.get(name):
                least, greatest = self._state.fields[name].bounds or span.limits
                self.param[name].softbounds = (span.low, span.high)
                self.param[name].bounds = (0 if span.zero else least, greatest)

    @classmethod
    def _as_fields(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        """A `Dataset`, a model or a kernel among `values` becomes the fields that show it."""
        values = dict(values)
        fields: dict[str, Any] = {}
        if isinstance(values.get("data"), Dataset):
            fields |= {"data": OWN, "own_data": values.pop("data")}
        if "model" in values:
            fields |= cls._state_type.from_model(values.pop("model"))
        if not isinstance(values.get("kernel", ""), str):
            fields |= cls._state_type.from_kernel(values.pop("kernel"))
        return fields | values
