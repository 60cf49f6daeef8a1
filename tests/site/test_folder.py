"""Writing the site: again and again into one folder, and never at the cost of another's file."""

import json
import tempfile
from hashlib import sha256
from itertools import count
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gplab.site import BuildError
from gplab.site.folder import LIST, check_folder, write_site

FIRST = {"sw.js": b"1", "index.html": b"1", "old/x/index.html": b"1", "assets/a.1.js": b"1"}
SECOND = {"sw.js": b"2", "index.html": b"2", "new/plot.png": b"2", "assets/a.2.js": b"2"}
THIRD = {"sw.js": b"3", "index.html": b"3", "assets/a.1.js": b"1"}
MARK = {".nojekyll": b""}


def held(folder, but=(LIST,)):
    files = {p.relative_to(folder).as_posix(): p for p in folder.rglob("*") if p.is_file()}
    return {path: file.read_bytes() for path, file in files.items() if path not in but}


def put(folder, files):
    for path, content in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(content)


def assert_refused(folder, message, watched=None):
    before = held(watched or folder, but=())
    with pytest.raises(BuildError, match=message) as refusal:
        write_site(folder, SECOND)
    assert "\n" not in str(refusal.value)
    assert held(watched or folder, but=()) == before


def test_a_second_build_replaces_the_first_and_keeps_the_users_files(tmp_path):
    mine = {"CNAME": b"mine", "assets/logo.png": b"mine", ".nojekyll": b"mine"}
    put(tmp_path, mine)
    write_site(tmp_path, FIRST)
    assert held(tmp_path) == FIRST | mine
    write_site(tmp_path, SECOND)
    assert held(tmp_path) == SECOND | mine
    assert not (tmp_path / "old").exists()


def test_a_file_that_was_deleted_comes_back_and_the_others_are_left_alone(tmp_path):
    folder = tmp_path / "not" / "yet"
    write_site(folder, FIRST)
    (folder / "index.html").unlink()
    before = (folder / "sw.js").stat()
    write_site(folder, FIRST)
    assert held(folder) == FIRST | MARK
    after = (folder / "sw.js").stat()
    assert (after.st_ino, after.st_mtime_ns) == (before.st_ino, before.st_mtime_ns)


@pytest.mark.parametrize(
    ("mine", "message"),
    [
        ({"new/plot.png": b"2"}, r"plot\.png was not written by gplab;"),
        ({"new/plot.png/notes": b""}, r"plot\.png was not written by gplab;"),
        ({"new": b""}, "new is a file, where the site needs a folder"),
        ({"index.html": b"edited"}, r"index\.html has been changed"),
        ({"old/x/index.html": b"edited"}, r"x.index\.html has been changed"),
        ({"index.html": b"edited", "sw.js": b"edited"}, r"index\.html has .* 1 more"),
    ],
)
def test_a_file_in_the_way_is_named_and_nothing_is_written(tmp_path, mine, message):
    write_site(tmp_path, FIRST)
    put(tmp_path, mine)
    assert_refused(tmp_path, message)


@pytest.mark.parametrize("path", ["assets", "old/x", "index.html", LIST])
def test_no_symbolic_link_inside_the_folder_is_followed(tmp_path, path):
    folder = tmp_path / "site"
    write_site(folder, FIRST)
    (folder / path).symlink_to((folder / path).rename(tmp_path / "moved"))
    assert_refused(folder, "is damaged" if path == LIST else "is a symbolic link", tmp_path)


def test_the_folder_itself_may_be_a_symbolic_link(tmp_path):
    (tmp_path / "real").mkdir()
    (tmp_path / "site").symlink_to("real")
    write_site(tmp_path / "site", FIRST)
    assert held(tmp_path / "real") == FIRST | MARK


@pytest.mark.parametrize("text", [b"", b"\xff{", b"[]", b'{"sw.js": 1}', b'{"sw.js": [[]]}'])
def test_a_damaged_list_is_refused(tmp_path, text):
    write_site(tmp_path, FIRST)
    put(tmp_path, {LIST: text})
    assert_refused(tmp_path, "is damaged")


@pytest.mark.parametrize("path", ["../thesis", "old/../../thesis", "{}/thesis", r"..\thesis", ""])
def test_no_path_leads_out_of_the_folder(tmp_path, path):
    folder, path = tmp_path / "site", path.format(tmp_path)
    with pytest.raises(ValueError, match="not a path inside the site"):
        write_site(folder, {path: b""})
    listed = json.dumps({path: [sha256(b"mine").hexdigest()]}).encode()
    put(tmp_path, {"thesis": b"mine", f"site/{LIST}": listed})
    assert_refused(folder, "is damaged", tmp_path)


def test_a_folder_that_cannot_be_made_is_refused(tmp_path, monkeypatch):
    put(tmp_path, {"file": b""})
    (tmp_path / "dangling").symlink_to("nowhere")
    for path in ("file", "file/site", "dangling"):
        with pytest.raises(BuildError, match="is not a folder"):
            check_folder(tmp_path / path)
    monkeypatch.setattr("os.access", lambda *_: False)  # chmod does not stop the root user
    with pytest.raises(BuildError, match="no permission"):
        check_folder(tmp_path / "site")


def test_assets_come_first_then_pages_and_the_old_files_go_after_the_worker(tmp_path, monkeypatch):
    write_site(tmp_path, FIRST)
    order, replace = [], Path.replace

    def noted(partial, file):
        order.append((file.name, (tmp_path / "assets/a.1.js").exists()))
        replace(partial, file)

    monkeypatch.setattr(Path, "replace", noted)
    write_site(tmp_path, SECOND)
    names = [LIST, "a.2.js", "plot.png", "index.html", "sw.js"]
    assert order == [*((name, True) for name in names), (LIST, False)]


@pytest.mark.parametrize("step", ["replace", "unlink"])
@pytest.mark.parametrize("then", [FIRST, SECOND, THIRD])
def test_any_build_can_follow_one_that_was_interrupted(tmp_path, monkeypatch, step, then):
    real = getattr(Path, step)
    for allowed in count():
        folder, calls = tmp_path / str(allowed), count()

        def interrupted(*args, calls=calls, allowed=allowed, **options):
            if next(calls) == allowed:
                raise KeyboardInterrupt
            return real(*args, **options)

        write_site(folder, FIRST)
        with monkeypatch.context() as patch:
            patch.setattr(Path, step, interrupted)
            try:
                write_site(folder, SECOND)
                break
            except KeyboardInterrupt:
                pass
        write_site(folder, then)
        assert held(folder) == then | MARK
    assert allowed > len(SECOND)


BUILDS = st.dictionaries(st.sampled_from([*FIRST | SECOND]), st.sampled_from([b"", b"1", b"2"]))


@given(mine=BUILDS, builds=st.lists(BUILDS, max_size=4))
def test_the_folder_holds_the_users_files_and_the_last_build_that_was_not_refused(mine, builds):
    with tempfile.TemporaryDirectory() as scratch:
        folder, last = Path(scratch), {}
        put(folder, mine)
        for build in builds:
            if build.keys() & mine.keys():
                with pytest.raises(BuildError):
                    write_site(folder, build)
            else:
                write_site(folder, build)
                last = build | MARK
            assert held(folder) == mine | last
