from html.parser import HTMLParser
from pathlib import Path
from types import SimpleNamespace

from gplab.datasets import NAMES, load_dataset
from gplab.site.credits import PHOTOGRAPH, credits_page

ROOT = Path(__file__).parents[2]


def shown(markup):
    pieces, parser = [], HTMLParser()
    parser.handle_data = pieces.append
    parser.feed(markup)
    return "".join(pieces)


def test_the_page_has_gplabs_licence_and_the_credit_and_terms_of_all_bundled_data():
    text = shown(credits_page([]).main)
    assert (ROOT / "LICENSE").read_text("utf-8") in text
    bundled = sorted(path.stem for path in (ROOT / "apps/gplab").rglob("*.csv"))
    assert bundled == sorted(NAMES)
    for data in map(load_dataset, bundled):
        for fact in (data.title, data.credit, data.source, data.terms, *data.notes):
            assert fact in text
    assert PHOTOGRAPH in text and PHOTOGRAPH in (ROOT / "docs/flow.md").read_text("utf-8")


def test_a_licence_is_folded_and_stays_text():
    licence = SimpleNamespace(name="<b>lib", version="<1", text="</pre><script>A &amp; B <a@b.c>")
    markup = credits_page([licence]).main
    assert f"<b>lib <1{licence.text}" in shown(markup)
    assert markup.count("<details>") == 2 and "<script" not in markup
