import base64

import pytest

import gplab
from gplab.ui.runtime.hosts import Host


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
