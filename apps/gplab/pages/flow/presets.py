"""The instructive cases of the flow page."""

from gplab.ui.state.base import Preset

PRESETS = {
    "diamond": Preset(
        "The aperture problem",
        "The diamond moves straight to the right, yet each edge reports a slanted motion. In "
        "“Where its motion lies”, their lines cross at the truth. <b>Shorten ℓ</b>, and each edge "
        "is on its own.",
        {"data": "diamond"},
    ),
    "stripes": Preset(
        "Nothing but stripes",
        "No window can see motion along the stripes, so pooling cannot help: the arrows are wrong, "
        "and the ellipses admit it. <b>Move σ<sub>f</sub></b>: the prior alone sets the "
        "ellipses’ length.",
        {"data": "stripes"},
    ),
    "hole": Preset(
        "A blank region",
        "The windows in the middle see nothing, and the GP fills them in from the rim, with larger "
        "ellipses. <b>Lengthen ℓ</b>, and the rim reaches further in.",
        {"data": "hole", "lengthscale": 36},
    ),
    "alone": Preset(
        "Every window alone",
        "With ℓ far shorter than a window, nothing is shared: the ellipse is the prior's circle "
        "where it is blank, a needle on an edge, a dot on texture. Now press <b>Fit</b>.",
        {"lengthscale": 6, "sigma_f": 0.8},
    ),
    "disc": Preset(
        "Two motions",
        "A disc slides over a moving background. A smooth field cannot jump at its rim, yet its "
        "ellipses stay tiny, and only 27% hold the truth (×). Choose <b>Matérn 1/2</b>, which can "
        "bend sharply.",
        {"data": "disc"},
    ),
}
