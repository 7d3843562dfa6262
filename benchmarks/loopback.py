"""A small HTTP client on asyncio streams. A full one would take the processor from the server that it measures."""

import asyncio
import json
from collections import deque
from collections.abc import AsyncIterator

_Link = tuple[asyncio.StreamReader, asyncio.StreamWriter]


class Refused(Exception):
    """The server answered with an error."""


class Client:
    """Opens another connection whenever all are busy, so that no call waits for an earlier one."""

    def __init__(self, port: int, credential: str) -> None:
        self._port, self._credential = port, credential
        self._idle: deque[_Link] = deque()
        """Used in turn, so that none rests long enough for the server to close it."""

    async def post(self, path: str, body: dict) -> dict:
        link = self._idle.popleft() if self._idle else await asyncio.open_connection("127.0.0.1", self._port)
        head = await self._send(link, "POST", path, json.dumps(body))
        answer = await link[0].readexactly(int(head.partition("content-length:")[2].split()[0]))
        self._idle.append(link)
        return json.loads(answer)

    async def events(self, path: str) -> AsyncIterator[bytes]:
        """Each server-sent event, once all of it has arrived."""
        reader, writer = link = await asyncio.open_connection("127.0.0.1", self._port, limit=2**22)
        try:
            await self._send(link, "GET", path, "")
            pending = b""
            while size := int(await reader.readline(), 16):
                chunk = (await reader.readexactly(size + 2))[:-2]
                *whole, pending = (pending + chunk.replace(b"\r\n", b"\n")).split(b"\n\n")
                for event in whole:
                    yield event
        finally:
            writer.close()

    def close(self) -> None:
        for _, writer in self._idle:
            writer.close()

    async def _send(self, link: _Link, method: str, path: str, body: str) -> str:
        reader, writer = link
        headers = f"Host: 127.0.0.1\r\n{self._credential}\r\nContent-Type: application/json"
        writer.write(f"{method} {path} HTTP/1.1\r\n{headers}\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode())
        head = (await reader.readuntil(b"\r\n\r\n")).decode().lower()
        if not (status := head.split()[1]).startswith("2"):
            writer.close()
            raise Refused(f"{method} {path}: {status}")
        return head
