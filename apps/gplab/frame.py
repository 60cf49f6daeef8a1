"""`gplab.frame`: other names for the parts of `gplab.ui` from which a page of one's own is made."""

import sys
from types import ModuleType

from gplab.ui import plots
from gplab.ui.shell import layout, page
from gplab.ui.state import base, fields, tracking

state = ModuleType("gplab.frame.state")
vars(state).update(
    State=base.State,
    Preset=base.Preset,
    Span=fields.Span,
    Numbers=fields.Numbers,
    derived=lambda **_: tracking.derived,  # written `@derived()` under this name
)
for _name, _module in {"plots": plots, "layout": layout, "page": page, "state": state}.items():
    sys.modules[f"{__name__}.{_name}"] = _module
