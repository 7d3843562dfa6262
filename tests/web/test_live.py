import asyncio

from app.services.pharmacy import Pharmacy
from app.web import live
from tests.support import order


def test_one_poller_tells_every_page_of_another_processs_write(pharmacy, database_url, clock):
    async def watch():
        poller = live.Poller(pharmacy)
        streams = [poller.events(), poller.events()]
        for _ in ("on connecting", "after the first poll"):
            await asyncio.gather(*map(anext, streams))
        assert len(pharmacy.listeners) == 1
        order(elsewhere, "A", "MIN2")
        assert [(await anext(stream)).data for stream in streams] == ["refresh", "refresh"]
        for stream in streams:
            await stream.aclose()
        while pharmacy.listeners:
            await asyncio.sleep(0.05)

    elsewhere = Pharmacy(database_url, clock)
    asyncio.run(asyncio.wait_for(watch(), 10))
    elsewhere.close()


def test_a_quiet_pharmacy_sends_heartbeats_and_ticks(pharmacy, monkeypatch):
    monkeypatch.setattr(live, "HEARTBEAT_SECONDS", 0.02)
    monkeypatch.setattr(live, "TICK_SECONDS", 0.2)

    async def watch():
        stream, seen = live.Poller(pharmacy).events(), []
        while seen.count("refresh") < 4:
            seen.append((await anext(stream)).data)
        return seen

    assert "heartbeat" in asyncio.run(asyncio.wait_for(watch(), 10))
