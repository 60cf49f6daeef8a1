"""Draw, export and fit every preset of one page. As a script, it prints the results."""

import io
import json
import sys
from urllib.parse import parse_qsl

import numpy as np

import gplab
from gplab.tables import to_csv
from gplab.ui.runtime.hosts import Host
from gplab.ui.state import link

FITS = {
    "sparse": lambda state, show: state.optimise(show),
    "kriging": lambda state, show: state.fit("ml", show),
    "likelihood": lambda state, show: state.run_race(show),
    "flow": lambda state, show: state.fit(show),
}


def columns(state):
    text = io.StringIO(to_csv(state.table()))
    return np.loadtxt(text, delimiter=",", skiprows=1, encoding="utf-8").T.tolist()


def tour(route, links):
    page = getattr(gplab, f"{route.title()}Page")()
    root, state = page._show(Host()), page._state
    results = {"tables": {}, "scripts": {}, "fits": {}}
    for query in links:
        other = type(state)()
        link.open_link(other, dict(parse_qsl(query, keep_blank_values=True)))
        results["tables"][query] = columns(other)
    for name in ["", *state.PRESETS]:
        root.select_one({"name": "preset"}).value = name
        assert state.preset == name and not state.notice.problem, state.notice.text
        results["tables"][name], results["scripts"][name] = columns(state), state.script()
        if route in FITS and name != "two-points":  # too few to fit
            fitted = state.snapshot()
            FITS[route](state.snapshot(), lambda values, _, s=fitted: s.change(**values))
            results["fits"][name] = [s.posterior().log_likelihood() for s in (state, fitted)]
    return results


if __name__ == "__main__":
    print(json.dumps(tour(sys.argv[1], sys.argv[2:])))
