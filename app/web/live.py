"""Keeps open pages fresh, in rounds: it sends them their view, or tells them to fetch it."""

import asyncio
from collections.abc import AsyncGenerator, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from math import inf
from time import monotonic

from fastapi import APIRouter
from sse_starlette import EventSourceResponse, ServerSentEvent

from app.domain.errors import Unavailable
from app.services import audit
from app.services.live_floor import FloorCache
from app.services.pharmacy import Pharmacy
from app.services.snapshots import snapshot_of
from app.web.access import MayView
from app.web.shared_views import View, draw, for_login, shared_view

POLL_SECONDS = 0.25
ROUND_SECONDS = 0.2
"""The least time from the start of one round to the next. Whatever happens between them is sent together."""
HEARTBEAT_SECONDS = 5.0
"""`static/js/live.js` gives the connection up after it misses two."""
TICK_SECONDS = 15.0
"""Time passing changes the advice, and a bench must keep asking to count as attended."""

_REFRESH, _HEARTBEAT, _UNAVAILABLE = (
    ServerSentEvent(word, sep="\n").encode() for word in ("refresh", "heartbeat", "unavailable")
)

router = APIRouter()


@dataclass(eq=False)
class _Screen:
    csrf_token: str
    view: View | None
    pulse: str | None = None
    """Of what it was last sent."""
    news: bytes = _HEARTBEAT
    """Only the latest is kept, so a slow screen skips rounds and nothing piles up."""
    signed_in: bool = True
    has_news: asyncio.Event = field(default_factory=asyncio.Event)


class Poller:
    """Watches the database on behalf of every open page, and only while there is one."""

    def __init__(self, pharmacy: Pharmacy) -> None:
        self._pharmacy = pharmacy
        self._floors = FloorCache()
        self._screens: set[_Screen] = set()
        self._task: asyncio.Task[None] | None = None
        self._wanted = asyncio.Event()
        self._next_tick = -inf

    async def events(self, csrf_token: str, view: View | None = None) -> AsyncGenerator[bytes]:
        """Ends with the login, on a `refresh` whose answer leads to the sign-in page."""
        with self._watching(_Screen(csrf_token, view)) as screen:
            while True:
                await _wait(screen.has_news, HEARTBEAT_SECONDS)
                screen.has_news.clear()
                if not screen.signed_in:
                    yield _REFRESH
                    return
                news = screen.news
                screen.news = news if news is _UNAVAILABLE else _HEARTBEAT
                yield for_login(news, csrf_token)

    @contextmanager
    def _watching(self, screen: _Screen) -> Iterator[_Screen]:
        self._screens.add(screen)
        if self._task is None or self._task.done():
            self._wanted = asyncio.Event()
            self._task = asyncio.create_task(self._poll())
        self._wanted.set()
        try:
            yield screen
        finally:
            self._screens.discard(screen)

    async def _poll(self) -> None:
        loop = asyncio.get_running_loop()

        def wake() -> None:
            with suppress(RuntimeError):  # the loop has closed, which must not fail a write that is committed
                loop.call_soon_threadsafe(self._wanted.set)

        self._pharmacy.listeners.append(wake)
        try:
            while self._screens:
                self._wanted.clear()
                began, screens = monotonic(), list(self._screens)
                try:
                    news = await asyncio.to_thread(self._round, screens)
                except Unavailable:
                    news = {screen: _UNAVAILABLE for screen in screens if screen.news is not _UNAVAILABLE}
                    self._next_tick = -inf
                for screen, event in news.items():
                    screen.news = event
                    screen.has_news.set()
                if news:
                    await asyncio.sleep(began + ROUND_SECONDS - monotonic())
                await _wait(self._wanted, began + POLL_SECONDS - monotonic())
        finally:
            self._pharmacy.listeners.remove(wake)

    def _round(self, screens: list[_Screen]) -> dict[_Screen, bytes]:
        """What to send to each screen that is behind. All of it comes from one revision and one plan."""
        with snapshot_of(self._pharmacy, self._floors) as snapshot:
            pulse = audit.pulse(snapshot)
            if monotonic() >= self._next_tick:
                self._next_tick = monotonic() + TICK_SECONDS
            elif not (screens := [screen for screen in screens if screen.pulse != pulse]):
                return {}
            valid = snapshot.signed_in({screen.csrf_token for screen in screens})
            for screen in screens:
                screen.pulse, screen.signed_in = pulse, screen.csrf_token in valid
            views = {screen.view for screen in screens if screen.signed_in}
            drawn = {view: view and draw(snapshot, view) for view in views}
        return {screen: drawn.get(screen.view) or _REFRESH for screen in screens}


async def _wait(event: asyncio.Event, seconds: float) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()


@router.get("/live")
async def stream(visit: MayView, view: str = "") -> EventSourceResponse:
    """`view` is the address from which the page would fetch itself."""
    poller: Poller = visit.request.app.state.poller
    return EventSourceResponse(poller.events(visit.csrf_token, shared_view(view, visit.actor.role)))
