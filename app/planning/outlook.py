"""The advice now, and what would follow if it were taken and nothing more arrived."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from math import inf

from app.planning.cancellation.risk import LATE_AFTER_HOURS, projected_late
from app.planning.dispatch import Assignment, choose_for, dispatch, without_held
from app.planning.sequencing.choice import Policy
from app.planning.sequencing.floor import Floor, Hold

_BATCHES_PER_STATION = 8
"""Bounds the search for what follows at a station that is slow, or has little to make."""
_OVERRUN_HOURS = 1 / 60
"""A batch that is past its expected finish is taken to need this much longer."""


class Outlook:
    """Plays the floor forward only as far as it is asked to."""

    def __init__(self, floor: Floor, policy: Policy, now: float) -> None:
        self.policy, self.now = policy, now
        self._benches = {bench.code: bench for bench in floor.benches}
        self._remaining = floor.copy()
        self.offers = {offer.station: offer for offer in dispatch(self._remaining, policy, now)}
        self._future = _play_forward(self._remaining.copy(), policy, now)
        self._planned: list[Assignment] = []
        self.holds: Mapping[str, Hold] = self._remaining.holds
        """By request."""

    @cached_property
    def at_risk(self) -> Mapping[str, float]:
        """The dated requests, offered or waiting, that cannot be on time, with their projected finish."""
        offered = {
            job.id: offer.finish
            for offer in self.offers.values()
            for job in offer.jobs
            if offer.finish > job.due + LATE_AFTER_HOURS
        }
        return offered | projected_late(self._remaining, self.now)

    @cached_property
    def _ready(self) -> Floor:
        return without_held(self._remaining) if self.holds else self._remaining

    def runners_up(self, station: str, count: int) -> list[Assignment]:
        """What the policy would choose in place of the offer, best first, among the work offered to nobody."""
        offer = self.offers.get(station)
        if offer is None:
            return []
        bench = replace(self._benches[station], can_make=self._benches[station].can_make.copy())
        found = [offer]
        while len(found) <= count:
            bench.can_make[found[-1].product] = False
            choice = choose_for(self._ready, self.policy, bench, self.now)
            if choice is None:
                break
            found.append(choice)
        return found[1:]

    def following(self, station: str, count: int) -> list[Assignment]:
        """The station's next batches, after its offer or the batch that it is making."""
        found = []
        for assignment in self.planned():
            if assignment.station == station:
                found.append(assignment)
                if len(found) == count:
                    break
        return found

    def planned(self) -> Iterator[Assignment]:
        """Every station's following batches, in the order of their start."""
        for position in range(_BATCHES_PER_STATION * len(self._benches)):
            if position == len(self._planned):
                assignment = next(self._future, None)
                if assignment is None:
                    return
                self._planned.append(assignment)
            yield self._planned[position]


def next_decision(floor: Floor, now: float) -> float:
    """After a dispatch at `now`: when the next one could start anything, if no request arrives or changes."""
    soonest = floor.queue.later[0].since if floor.queue.later else inf
    for bench in floor.benches:
        if bench.busy:
            soonest = min(soonest, bench.free_at)
    if floor.queue.lines and not floor.calendar.is_open(now):
        soonest = min(soonest, floor.calendar.next_open(now))
    for hold in floor.holds.values():
        if now < hold.until < soonest:
            soonest = hold.until
    return soonest


def _play_forward(floor: Floor, policy: Policy, now: float) -> Iterator[Assignment]:
    for bench in floor.benches:
        if bench.busy and bench.free_at <= now:
            bench.free_at = now + _OVERRUN_HOURS
    while (floor.queue.lines or floor.queue.later) and (now := next_decision(floor, now)) < inf:
        for bench in floor.benches:
            bench.busy = bench.busy and bench.free_at > now
        released = bool(floor.queue.later) and floor.queue.later[0].since <= now
        yield from dispatch(floor, policy, now, keep_holds=not released)
