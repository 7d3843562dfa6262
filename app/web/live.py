"""Tells open pages when to refresh themselves."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager, suppress

from fastapi import APIRouter
from sse_starlette import EventSourceResponse, ServerSentEvent

from app.domain.errors import Unavailable
from app.services import audit
from app.services.pharmacy import Pharmacy
from app.web.access import MayView

POLL_SECONDS = 0.25
HEARTBEAT_SECONDS = 5.0
"""`static/js/live.js` gives the connection up after it misses two."""
TICK_SECONDS = 15.0
"""Time passing changes the advice, and a bench must keep asking to count as attended."""

router = APIRouter()


class Poller:
    """Watches the database on behalf of every open page, and only while there is one."""

    def __init__(self, pharmacy: Pharmacy) -> None:
        self._pharmacy = pharmacy
        self._watchers: set[asyncio.Event] = set()
        self._task: asyncio.Task[None] | None = None
        self._pulse: str | None = ""
        """None while the database is unavailable."""

    async def events(self) -> AsyncIterator[ServerSentEvent]:
        clock = asyncio.get_running_loop().time
        with self._watching() as changed:
            next_tick = clock()
            while True:
                due = changed.is_set() or clock() >= next_tick
                changed.clear()
                if due:
                    next_tick = clock() + TICK_SECONDS
                name = "unavailable" if self._pulse is None else "refresh" if due else "heartbeat"
                yield ServerSentEvent(name)
                await _wait(changed, min(HEARTBEAT_SECONDS, next_tick - clock()))

    @contextmanager
    def _watching(self) -> Iterator[asyncio.Event]:
        changed = asyncio.Event()
        self._watchers.add(changed)
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._poll())
        try:
            yield changed
        finally:
            self._watchers.discard(changed)

    async def _poll(self) -> None:
        loop, committed = asyncio.get_running_loop(), asyncio.Event()

        def wake() -> None:
            with suppress(RuntimeError):  # the loop has closed, which must not fail a write that is committed
                loop.call_soon_threadsafe(committed.set)

        self._pharmacy.listeners.append(wake)
        try:
            while self._watchers:
                committed.clear()
                pulse = await asyncio.to_thread(self._read)
                if pulse != self._pulse:
                    self._pulse = pulse
                    for changed in self._watchers:
                        changed.set()
                await _wait(committed, POLL_SECONDS)
        finally:
            self._pharmacy.listeners.remove(wake)

    def _read(self) -> str | None:
        try:
            return audit.pulse(self._pharmacy)
        except Unavailable:
            return None


async def _wait(event: asyncio.Event, seconds: float) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()


@router.get("/live")
async def stream(visit: MayView) -> EventSourceResponse:
    return EventSourceResponse(visit.request.app.state.poller.events())
