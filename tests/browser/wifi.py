"""A proxy on loopback that makes a link as slow as a room's wifi, and counts what crosses it."""

import asyncio
import contextlib
import socket
import threading
import time
from urllib.parse import urlsplit

from tests.browser.driving import PATIENCE

PACKET = 1400  # bytes


class _Direction:
    """One way of the link. All connections share its rate, and wait in one queue without limit."""

    def __init__(self, megabits):
        self.bytes, self._rate, self._free_at = 0, megabits * 1e6 / 8, 0.0

    def sent_at(self, size):
        self.bytes += size
        self._free_at = max(self._free_at, time.monotonic()) + size / self._rate
        return self._free_at


class SlowLink:
    """So many Mbit/s each way, and `delay` ms there and back. Call `lead_to` before using `url`.

    The lab has to be started with `--allow-origin` and this link's `host`.
    """

    def __init__(self, megabits=1.6, delay=80):
        self.up, self.down = _Direction(megabits), _Direction(megabits)
        self._one_way = delay / 2000
        self._socket = socket.create_server(("127.0.0.1", 0), backlog=512)
        self.host = f"127.0.0.1:{self._socket.getsockname()[1]}"
        self.url = f"http://{self.host}/"
        self.open = threading.Event()  # clear it, and nothing comes down until it is set again
        self.open.set()

    def lead_to(self, url):
        self._port = urlsplit(url).port
        return self

    def __enter__(self):
        self._loop, self._ended = asyncio.new_event_loop(), asyncio.Event()
        self._thread = threading.Thread(target=self._run)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._loop.call_soon_threadsafe(self._ended.set)
        self._thread.join(PATIENCE)

    def _run(self):
        async def serve():
            server = await asyncio.start_server(self._connect, sock=self._socket, backlog=512)
            await self._ended.wait()
            server.close()

        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(serve())

    async def _connect(self, reader, writer):
        with contextlib.suppress(OSError, asyncio.CancelledError), contextlib.closing(writer):
            writer.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self._port)
            with contextlib.closing(far_writer):
                await asyncio.gather(
                    self._carry(reader, far_writer, self.up),
                    self._carry(far_reader, writer, self.down),
                )

    async def _carry(self, reader, writer, direction):
        queue = asyncio.Queue()

        async def take_in():
            with contextlib.suppress(OSError):
                while data := await reader.read(8 * PACKET):
                    queue.put_nowait((direction.sent_at(len(data)) + self._one_way, data))
            queue.put_nowait(None)

        async def give_out():
            while item := await queue.get():
                await asyncio.sleep(item[0] - time.monotonic())
                while direction is self.down and not self.open.is_set():
                    await asyncio.sleep(0.01)
                if not writer.is_closing():
                    writer.write(item[1])
            writer.close()

        await asyncio.gather(take_in(), give_out())
