"""Links on old slides keep their scene. A row is a route, a CSV column, its RMS, and the link."""

from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import pytest

from gplab.server.app import page_type
from gplab.ui.state import link

LINES = Path(__file__).with_name("links_v1.tsv").read_text(encoding="utf-8").splitlines()


@pytest.mark.parametrize("line", LINES, ids=[line.split()[0] for line in LINES])
def test_a_link_of_format_1_opens_whole(line):
    route, column, size, query = line.split("\t")
    state = page_type(route)()._state
    link.open_link(state, dict(parse_qsl(query, keep_blank_values=True)))
    assert not state.notice.problem
    assert set(parse_qsl(query)) - {("v", "1")} <= set(parse_qsl(link.encode(state)))
    values = state.table()[column]
    assert np.sqrt(np.mean(np.square(values))) == pytest.approx(float(size), rel=1e-4)
