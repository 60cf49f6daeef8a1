"""What a browser keeps of the site, and how a rebuilt site takes its place."""

import shutil
import time
from contextlib import closing

from gplab.site import build, runtime
from gplab.site.folder import write_site
from tests.browser.driving import wait_for
from tests.browser.site.hosting import START, FileServer, SiteTab

STORED = """async () => {
  const caches_ = await Promise.all((await caches.keys()).map((name) => caches.open(name)))
  return (await Promise.all(caches_.map((cache) => cache.keys()))).flat().map(({url}) => url) }"""


def lectures(site):
    return [f"lectures/{page.parent.name}/" for page in sorted(site.glob("lectures/*/index.html"))]


def wait_until_kept(tab):
    kept = "document.documentElement.dataset.kept == location.pathname"
    tab.page.wait_for_function(kept, timeout=START * 1000)


def whole_lecture(tab):
    pictures = "[...document.querySelectorAll('main img')].map((image) => image.naturalWidth)"
    widths = tab.page.evaluate(pictures)
    return len(widths) > 1 and all(widths)


def test_one_visit_to_a_lecture_is_enough_for_it_and_every_page(browser, site):
    opened, unopened, *_ = lectures(site)
    with FileServer(site) as server, closing(SiteTab(browser, server.url, opened, False)) as tab:
        wait_until_kept(tab)
        server.stop()
        tab.context.new_cdp_session(tab.page).send("Network.clearBrowserCache")

        tab.page.goto(server.url + "kriging?data=nile&v=1")
        tab.wait_until_live()
        assert tab.get("data", "value") == "nile"

        tab.page.get_by_role("link", name="Lectures").click()
        tab.page.locator(f"main a[href^='{unopened.removeprefix('lectures/')}']").first.click()
        tab.page.get_by_text("is not stored on this device").wait_for()
        assert tab.page.url == server.url + "lectures/"
        tab.page.goto(server.url + unopened)
        assert tab.page.inner_text("h1") == "No connection"

        tab.page.goto(server.url + opened)
        assert whole_lecture(tab)
        with tab.page.expect_download() as waiting:
            tab.page.locator("a[download]").first.click()
        (notebook,) = (site / opened).glob("*.ipynb")
        assert waiting.value.path().read_bytes() == notebook.read_bytes()

        tab.page.goto(server.url)
        tab.page.get_by_text("now stored on this device").wait_for()
        assert tab.outside == []


def test_a_rebuilt_site_replaces_the_stored_one(browser, site, tmp_path, monkeypatch):
    old, new = b"Drag an orange diamond", b"Pull an orange diamond"
    source = {name: file.replace(old, new) for name, file in runtime._project().items()}
    monkeypatch.setattr(runtime, "_project", lambda: source)
    rebuilt = build.site_files(str)
    folder, lecture = shutil.copytree(site, tmp_path / "site"), lectures(site)[0]

    with FileServer(folder) as server, closing(SiteTab(browser, server.url, lecture, False)) as tab:
        wait_until_kept(tab)
        time.sleep(1)  # the file server tells versions apart by the second
        write_site(folder, rebuilt)
        tab.page.goto(server.url + "sparse/")
        tab.wait_until_live()
        assert new.decode() in tab.text("notice")
        wait_until_kept(tab)

        def only_new_assets():
            stored = [url.removeprefix(server.url) for url in tab.page.evaluate(STORED)]
            assert len(stored) == len(set(stored))
            assert {p for p in stored if "assets/" in p} == {p for p in rebuilt if "assets/" in p}

        wait_for(only_new_assets)
        server.stop()
        tab.context.new_cdp_session(tab.page).send("Network.clearBrowserCache")
        tab.page.goto(server.url + lecture)
        assert whole_lecture(tab)
        assert new.decode() in tab.go("sparse").text("notice")
