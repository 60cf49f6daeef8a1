"""Dropping overtaken moves, and gathering frames, lose nothing that matters."""

import asyncio
import json
import math

import numpy as np
import pytest
from bokeh.document import Document
from bokeh.models import ColumnDataSource
from bokeh.protocol import Protocol
from websocket import ABNF

from gplab.pages.sparse.state import SparseState
from gplab.server.inbox import Inbox
from gplab.server.outbox import frame_header, merged
from gplab.server.websocket import RateLimit
from tests.apps.server.student import Student, witness
from tests.browser.driving import PATIENCE, Lab


def patch(number, model, attribute, new):
    event = {"kind": "ModelChanged", "model": {"id": model}, "attr": attribute, "new": new}
    header = {"msgid": str(number), "msgtype": "PATCH-DOC"}
    return [json.dumps(header), "{}", json.dumps({"events": [event]})]


def filled(*messages):
    inbox = Inbox()
    for message in messages:
        for frame in message:
            inbox.add(frame)
    return inbox


def frames(inbox):
    return [frame for message in inbox.waiting for frame in message.frames]


@pytest.mark.parametrize("attribute", ["value", "data"])
def test_only_the_newest_of_a_run_of_moves_waits(attribute):
    moves = [patch(i, "a", attribute, i / 10) for i in range(4)]
    inbox = filled(*moves)
    assert frames(inbox) == moves[-1]
    assert inbox.overtaken == ["0", "1", "2"]


def test_the_newest_receipt_goes_first_and_does_not_part_a_run_of_moves():
    moves = [patch(i, "a", "value", i) for i in (0, 2)]
    receipts = [patch(i, "r", "tags", ["received", i]) for i in (1, 3)]
    inbox = filled(moves[0], receipts[0], moves[1], receipts[1])
    assert [message.frames for message in iter(inbox.take, None)] == [receipts[1], moves[1]]
    assert inbox.overtaken == ["0"]


@pytest.mark.parametrize(
    "messages",
    [
        [patch(0, "a", "value", 1), patch(1, "b", "value", 1), patch(2, "a", "value", 2)],
        [patch(0, "menu", "value", "nile"), patch(1, "menu", "value", "co2")],
        [patch(0, "box", "active", True), patch(1, "box", "active", False)],
        [['{"msgid": "0", "msgtype": "PATCH-DOC", "num_buffers": 1}', "{}", "{}", "{}", b"1"]],
        [
            ["not json", "[1]", b"\xff"],
            ['{"msgid": "0", "msgtype": "PATCH-DOC"}', "{}", "[" * 5000],
        ],
    ],
)
def test_all_else_passes_whole_and_in_order(messages):
    inbox = filled(*messages)
    assert frames(inbox) == [frame for message in messages for frame in message]
    assert inbox.overtaken == []


@pytest.mark.parametrize("length", [0, 125, 126, 2**16 - 1, 2**16])
@pytest.mark.parametrize("binary", [False, True])
def test_frames_are_those_of_another_websocket_library(length, binary):
    payload, opcode = b"a" * length, ABNF.OPCODE_BINARY if binary else ABNF.OPCODE_TEXT
    assert frame_header(length, binary) + payload == ABNF(1, 0, 0, 0, opcode, 0, payload).format()


def test_a_run_of_patches_goes_as_one_and_ends_on_the_same_document():
    doc, source, other, messages = Document(), ColumnDataSource(), ColumnDataSource(), []
    doc.add_root(source)
    doc.add_root(other)
    copy = Document.from_json(doc.to_json())
    doc.on_change(lambda event: messages.append(Protocol().create("PATCH-DOC", [event])))
    source.data = {"x": np.arange(3.0)}
    source.tags = ["first"]
    other.data = {"y": np.ones(2)}
    messages.append(Protocol().create("OK", "7"))
    source.tags = ["last"]

    together, ok, last = merged(messages)
    assert (ok, last) == tuple(messages[-2:])
    assert together.header["num_buffers"] == 2
    together.apply_to_document(copy)
    assert copy.roots[0].tags == ["first"]
    assert list(copy.roots[0].data["x"]) == [0, 1, 2]
    assert list(copy.roots[1].data["y"]) == [1, 1]


def test_a_rate_limit_lets_a_burst_through_and_then_keeps_its_rate(monkeypatch):
    monkeypatch.setattr("gplab.server.websocket.time.monotonic", lambda: 50.0)
    limit = RateLimit()
    delays = [limit.delay(90) for _ in range(120)]
    assert delays[:29] == [0] * 29
    assert delays[-1] == pytest.approx(1)


@pytest.mark.slow
def test_a_flood_ends_on_the_band_of_its_last_move_and_reaches_nobody_else():
    last = witness(SparseState(lengthscale=7).band()["mean"])

    async def flood(url):
        student, neighbour = Student(url, {last: 0}), Student(url)
        await asyncio.gather(student.enter(scripts=False), neighbour.enter(scripts=False))
        for i in range(500):
            student.change("lengthscale", "value", i / 1000)
        student.change("lengthscale", "value", math.log10(7), 0)
        async with asyncio.timeout(PATIENCE):
            while student.waiting:
                await asyncio.sleep(0.05)
        counts = student.redraws, neighbour.redraws
        assert student.frames >= student.redraws
        for i in range(3000):  # and a tab that closes with its moves still on their way
            student.change("lengthscale", "value", i / 3000)
        await asyncio.sleep(0.2)
        student._socket.protocol.stream.close()
        student.leave()
        neighbour.leave()
        await asyncio.sleep(2)
        return counts

    with Lab() as lab:
        redraws, next_door = asyncio.run(flood(f"{lab.url}sparse"))
        assert "Traceback" not in lab.output()
    assert 1 <= redraws < 250
    assert next_door == 0
