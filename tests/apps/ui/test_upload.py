import base64
import hashlib
import io
from urllib.parse import parse_qsl

import numpy as np
import pytest

import gplab
from gplab.ui.runtime.hosts import Host
from gplab.ui.state import link


@pytest.mark.parametrize("end", ["\n", "\r", "\r\n"])
@pytest.mark.parametrize(("rows", "cause"), [(50_001, "50,000 lines"), (5001, "5,001 rows")])
def test_too_long_a_table_is_refused_and_the_page_stays(end, rows, cause):
    page = gplab.SparsePage()
    root, before = page._show(Host()), page._state.values()
    text = end.join(["x,y", *(f"{i},{i % 7}" for i in range(rows))])
    root.select_one({"name": "upload"}).set_from_json(
        "value", base64.b64encode(text.encode()).decode()
    )
    assert cause in page._state.notice.text
    assert page._state.values() == before


def test_too_many_values_in_arrays_are_refused():
    np.save(file := io.BytesIO(), np.zeros((200_000, 2), np.int8))
    assert "more than 250,000 values" in uploaded(file.getvalue()).notice.text


def test_suggested_error_bars_go_only_with_their_own_y():
    page = gplab.RegressionPage()
    root, text = page._show(Host()), b"t,mag,magerr,air\n1,5.5,0.1,1.2\n2,6.5,0.2,1.4"
    root.select_one({"name": "upload"}).set_from_json("value", base64.b64encode(text).decode())
    root.select_one({"name": "column_y"}).set_from_json("value", "air")
    assert (page._state.own_data.y_label, page._state.own_data.y_err) == ("air", None)
    root.select_one({"name": "column_y"}).set_from_json("value", "mag")
    assert page._state.own_data.y_err.tolist() == [0.1, 0.2]


def uploaded(text, query=""):
    page = gplab.RegressionPage()
    link.open_link(page._state, dict(parse_qsl(query)))
    root = page._show(Host())
    root.select_one({"name": "upload"}).set_from_json("value", base64.b64encode(text).decode())
    return page._state


@pytest.mark.parametrize(
    ("text", "x", "y"),
    [
        (b"t,mag,magerr\n1,5.5,0.1\n2,6.5,0.2\n4,6.0,0.1", [1, 2, 4], [5.5, 6.5, 6]),
        (b"year,month,v\n2030,1,5.5\n2030,2,6.5\n2031,1,6.0", [2030, 2030, 2031], [1, 2, 1]),
    ],
)
def test_a_link_opens_on_its_own_columns_whatever_the_first_choice_is(text, x, y):
    mark = hashlib.sha256(np.array([x, y], dtype=float).tobytes()).hexdigest()[:8]
    state = uploaded(text, f"data=own&lengthscale=1.25&table={mark}&v=1")
    assert (state.own_data.y.tolist(), state.own_data.y_err, state.lengthscale) == (y, None, 1.25)

    state = uploaded(text)
    state.change(lengthscale=1.25)
    again = uploaded(text, link.encode(state))
    assert again.lengthscale == 1.25
    assert again.own_data.code == state.own_data.code
    assert "magerr" in state.own_data.code or "year+month" in state.own_data.code
