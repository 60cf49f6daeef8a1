"""One tab's messages while they wait their turn. A move that a newer one overtakes is dropped."""

import json
from collections import deque
from dataclasses import dataclass, field
from typing import Any

from gplab.ui.runtime.connection import RECEIVED

Frame = str | bytes

LARGEST_MOVE = 20_000  # characters; anything longer is an upload, and is not looked into


@dataclass
class Message:
    """In Bokeh's protocol: a header, metadata, the content, and two frames for each buffer."""

    header: dict[str, Any]
    frames: list[Frame] = field(default_factory=list)
    moves: str | None = None  # if it is a move, the id of the slider or data source that it changes
    is_receipt: bool = False  # the browser's word that a frame has arrived


class Inbox:
    def __init__(self) -> None:
        self.waiting: deque[Message] = deque()
        self.overtaken: list[str] = []  # the ids of dropped messages, which still get their "OK"
        self.receipt: Message | None = None  # the newest, which waits for no move and parts none
        self._partial: Message | None = None

    def add(self, frame: Frame) -> None:
        message = self._partial = self._partial or Message(_as_dict(frame))
        message.frames.append(frame)
        change: dict[str, Any] = {}
        # Only a patch without buffers is put together here. Bokeh gets the rest frame by frame.
        plain = message.header.get("msgtype") == "PATCH-DOC" and "msgid" in message.header
        if plain and not message.header.get("num_buffers"):
            if len(message.frames) < 3:
                return
            change = _change(frame)
        self._partial = None
        match change:
            case {"attr": "tags", "new": [str(kind), _]} if kind == RECEIVED:
                self.receipt, message.is_receipt = message, True
                return
            case {"attr": "value", "new": int() | float()} | {"attr": "data"}:
                message.moves = change["model"]["id"]
        if message.moves and self.waiting and self.waiting[-1].moves == message.moves:
            self.overtaken.append(self.waiting.pop().header["msgid"])
        self.waiting.append(message)

    def take(self) -> Message | None:
        receipt, self.receipt = self.receipt, None
        return receipt or (self.waiting.popleft() if self.waiting else None)


def _change(content: Frame) -> dict[str, Any]:
    """The patch's event, if it is a single change of a model."""
    match _as_dict(content).get("events"):
        case [{"kind": "ModelChanged", "model": {"id": str()}} as event]:
            return event
    return {}


def _as_dict(frame: Frame) -> dict[str, Any]:
    try:
        parsed = json.loads(frame) if isinstance(frame, str) and len(frame) < LARGEST_MOVE else {}
    except (ValueError, RecursionError):
        return {}
    return parsed if isinstance(parsed, dict) else {}
