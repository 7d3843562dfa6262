"""Each item's demand by day, from imported usage and the ledger, with no day counted twice."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np
from sqlalchemy import Connection

from app.domain.stock import end_of
from app.planning.arrays import Floats
from app.planning.reorder.estimators import LONGEST_HISTORY
from app.store import demand

_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Timeline:
    """The days on record, up to yesterday.

    Imported usage covers the days up to its last. From there until the ledger's first draw nothing is known, and
    reading that as no demand would stop all orders. So the whole weeks of that gap are cut out, and its other days
    repeat the week before.
    """

    today: date
    zone: ZoneInfo
    last_imported: date | None
    gap_days: int

    @property
    def first(self) -> date:
        return self.today - timedelta(days=LONGEST_HISTORY + self.gap_days // 7 * 7)

    def days_ago(self, day: date) -> int:
        imported = self.last_imported is not None and day <= self.last_imported
        return (self.today - day).days - (self.gap_days // 7 * 7 if imported else 0)

    def series(self, by_day: dict[int, float], length: int) -> Floats:
        """From totals by `days_ago`."""
        values = np.array([by_day.get(ago, 0.0) for ago in range(length, 0, -1)])
        after_import = length - self.days_ago(self.last_imported) + 1 if self.last_imported else 0
        if after_import >= 7:
            unknown = slice(after_import, after_import + self.gap_days % 7)
            values[unknown] = values[unknown.start - 7 : unknown.stop - 7]
        return values


@dataclass
class History:
    own: Floats = field(default_factory=lambda: np.zeros(0))
    partners: dict[str, Floats] = field(default_factory=dict)
    used_today: float = 0
    ledger_days: int = 0
    """How many of the last days come from the ledger."""


def timeline(connection: Connection, today: date, zone: ZoneInfo) -> Timeline:
    last = demand.last_usage_day(connection, before=today)
    if last is None:
        return Timeline(today, zone, None, 0)
    resumed = demand.first_drawn_since(connection, end_of(last, zone))
    known_from = min(resumed.astimezone(zone).date(), today) if resumed else today
    return Timeline(today, zone, last, max((known_from - last).days - 1, 0))


def load_histories(connection: Connection, items: Collection[str], days: Timeline) -> dict[str, History]:
    totals: dict[str, dict[str, dict[int, float]]] = {item: defaultdict(lambda: defaultdict(float)) for item in items}
    days_ago = cache(days.days_ago)
    for item, partner, day, amount in demand.usage_since(connection, items, days.first):
        in_or_after_gap = days.gap_days and days.last_imported and day > days.last_imported
        if day <= days.today and not (partner and in_or_after_gap):
            totals[item][partner][days_ago(day)] += amount
    imported = {item for item in items if "" in totals[item]}
    ledger_days = days.days_ago(days.last_imported) - 1 if days.last_imported else LONGEST_HISTORY
    today: dict[str, float] = defaultdict(float)
    for item, at, amount in demand.drawn_since(connection, items, end_of(days.first - _DAY, days.zone)):
        ago = days_ago(at.astimezone(days.zone).date())
        if ago <= 0:
            today[item] += amount
        elif item not in imported or ago <= ledger_days:
            totals[item][""][ago] += amount
    histories = {}
    for item, by_source in totals.items():
        own = by_source.pop("", {})
        length = max(own, default=0)
        histories[item] = History(
            own=days.series(own, length),
            partners={partner: days.series(by_day, length) for partner, by_day in sorted(by_source.items())},
            used_today=max(today[item], own.get(0, 0)),
            ledger_days=ledger_days if item in imported else length,
        )
    return histories
