"""The messages that are due to one tab, as the bytes of a single write."""

import json
import struct
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import Any


def packed(messages: Sequence[Any], compress: Callable[[bytes], bytes] | None = None) -> bytes:
    """`compress` is the connection's own, if the two ends have agreed on compression."""
    parts = []
    for message in merged(messages):
        for payload, binary in _frames(message):
            if compress:
                payload = compress(payload)
            parts += [frame_header(len(payload), binary, compressed=bool(compress)), payload]
    return b"".join(parts)


def merged(messages: Sequence[Any]) -> Iterator[Any]:
    """Bokeh sends each change by itself. Merged into one patch, they are painted together."""
    for kind, group in groupby(messages, key=lambda message: message.msgtype):
        first, *others = run = list(group)
        if kind != "PATCH-DOC" or not others:
            yield from run
            continue
        events = [event for patch in run for event in patch.content["events"]]
        whole = type(first)(first.create_header(), {}, {"events": events})
        whole.add_buffers(*(buffer for patch in run for buffer in patch.buffers))
        yield whole


def _frames(message: Any) -> Iterator[tuple[bytes, bool]]:
    for text in (message.header_json, message.metadata_json, message.content_json):
        yield text.encode(), False
    for buffer in message.buffers:
        yield json.dumps(buffer.ref).encode(), False
        yield buffer.to_bytes(), True


def frame_header(length: int, binary: bool, *, compressed: bool = False) -> bytes:
    """For a whole message from a server: RFC 6455, section 5.2, and RFC 7692, section 6."""
    first = (0x82 if binary else 0x81) | (0x40 if compressed else 0)
    if length < 126:
        return struct.pack("!BB", first, length)
    if length < 2**16:
        return struct.pack("!BBH", first, 126, length)
    return struct.pack("!BBQ", first, 127, length)
