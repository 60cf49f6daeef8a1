"""The instructive cases of `/surrogate`. Their runs are those that their own rule makes."""

from gplab.ui.state.base import Preset

PRESETS = {
    "greedy": Preset(
        "Greedy gets stuck",
        "Always running where the mean is lowest, this search stayed in its first valley, at "
        "−1.08. <b>Start again, pick “Improvement” and spend the rest</b>: it finds −1.68.",
        {
            "rule": "greedy",
            "runs": (5.316, 5.141, 5.13, 5.119, 5.152, 5.163, 5.174, 5.092),
            "truth": True,
        },
    ),
    "too-long": Preset(
        "ℓ too long",
        "With ℓ held at 20 the band rules out the well at x = 7.6, so no run goes there. "
        "<b>Start again, shorten ℓ to about 0.8 and spend the rest.</b>",
        {
            "function": "well",
            "seed": 16,
            "lengthscale": 20,
            "refit": False,
            "runs": (10, 3.413, 3.541, 3.49, 3.48, 3.501, 3.469, 3.511),
            "truth": True,
        },
    ),
    "too-short": Preset(
        "ℓ too short",
        "With ℓ held at 0.1 a run says nothing about its surroundings, and the search creeps "
        "about its best start. <b>Start again, tick “Refit ℓ” and spend the rest.</b>",
        {
            "lengthscale": 0.1,
            "refit": False,
            "runs": (5.023, 5.064, 5.201, 5.158, 5.301, 5.401, 4.913, 4.803),
            "truth": True,
        },
    ),
    "branin": Preset(
        "Two inputs: Branin",
        "Three valleys are equally deep, at 0.398. <b>Click on a map, or spend the rest</b>: in "
        "30 runs the algorithm comes within 0.001 of that, and chance typically stops at 2.0.",
        {"function": "branin"},
    ),
}
