"""Controls that most pages share."""

from collections.abc import Mapping
from typing import Any

from bokeh.models import Select, Slider

from gplab.ui.state.base import OWN
from gplab.ui.state.data import TITLES
from gplab.ui.state.model import KERNEL_TITLES, SLIDER_TITLES, slider_names
from gplab.ui.widgets.arrival import fit_upload
from gplab.ui.widgets.screen import Screen


def data_menu(screen: Screen[Any], titles: Mapping[str, str] = TITLES) -> Select:
    def choose(name: str) -> None:
        screen.state.change(data=name)
        fit_upload(screen)

    return _menu(screen, "data", "Data", titles, change=choose)


def kernel_menu(screen: Screen[Any], titles: Mapping[str, str] = KERNEL_TITLES) -> Select:
    return _menu(screen, "kernel", "Kernel", titles)


def model_sliders(screen: Screen[Any]) -> list[Slider]:
    """ℓ, σ_f and σ_n of a `ModelState`. One that the student's kernel lacks is greyed out."""
    sliders = {field: screen.slider(field, title) for field, title in SLIDER_TITLES.items()}

    def enable(own_kernel: Any) -> None:
        for field in ("lengthscale", "sigma_f"):
            sliders[field].disabled = bool(own_kernel) and field not in slider_names(
                own_kernel.params
            )

    screen.follow(lambda state: state.own_kernel if state.kernel == OWN else None, enable)
    return list(sliders.values())


def _menu(
    screen: Screen[Any], field: str, title: str, titles: Mapping[str, str], **options: Any
) -> Select:
    """The field's choices, "Your own" among them once there is one."""
    names = screen.state.fields[field].objects
    with_own = {name: titles[name] for name in names}
    without = {name: label for name, label in with_own.items() if name != OWN}
    own = f"own_{field}"
    return screen.menu(
        field, title, lambda s: without if getattr(s, own) is None else with_own, **options
    )
