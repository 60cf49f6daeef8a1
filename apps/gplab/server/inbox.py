"""One tab's messages while they wait their turn. A move that a newer one overtakes is dropped."""

import json
from collections import deque
from dataclasses import dataclass, field
from typing import Any

Frame = str | bytes

LARGEST_MOVE = 20_000  # characters; anything longer is an upload, and is not looked into


@dataclass
class Message:
    """In Bokeh's protocol: a header, metadata, the content, and two frames for each buffer."""

    header: dict[str, Any]
    frames: list[Frame] = field(default_factory=list)
    moves: str | None = None  # if it is a move, the id of the slider or data source that it changes


class Inbox:
    def __init__(self) -> None:
        self.waiting: deque[Message] = deque()
        self.overtaken: list[str] = []  # the ids of dropped messages, which still get their "OK"
        self._partial: Message | None = None

    def add(self, frame: Frame) -> None:
        message = self._partial = self._partial or Message(_as_dict(frame))
        message.frames.append(frame)
        # Only a patch without buffers is put together here. Bokeh gets the rest frame by frame.
        plain = message.header.get("msgtype") == "PATCH-DOC" and "msgid" in message.header
        if plain and not message.header.get("num_buffers"):
            if len(message.frames) < 3:
                return
            message.moves = _moved(frame)
        self._partial = None
        if message.moves and self.waiting and self.waiting[-1].moves == message.moves:
            self.overtaken.append(self.waiting.pop().header["msgid"])
        self.waiting.append(message)


def _moved(content: Frame) -> str | None:
    match _as_dict(content).get("events"):
        case [{"kind": "ModelChanged", "model": {"id": str(model)}} as event]:
            slides = event.get("attr") == "value" and isinstance(event.get("new"), int | float)
            return model if slides or event.get("attr") == "data" else None
    return None


def _as_dict(frame: Frame) -> dict[str, Any]:
    try:
        parsed = json.loads(frame) if isinstance(frame, str) and len(frame) < LARGEST_MOVE else {}
    except (ValueError, RecursionError):
        return {}
    return parsed if isinstance(parsed, dict) else {}
