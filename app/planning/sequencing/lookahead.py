"""Whether deadlines can still be met, through the calendar and the other work that must come first."""

from math import inf

import numpy as np

from app.domain.calendar import Calendar
from app.planning.arrays import Floats, Mask
from app.planning.sequencing.choice import Options

HELP = 0.7
"""What another station counts for, since it also has work that this one cannot see."""
_MOST_SPELLS = 100
"""Bounds the search. Work beyond this many open spells is taken to start as the last one ends."""
_MOMENT = 1e-5
"""Hours. A batch cannot start at closing time itself, and rounding must not decide whether it fits."""


class Plan:
    """Some of a station's options made in a given order, each after a full clean and shared with the other stations."""

    def __init__(self, options: Options, work: Floats, shares: Floats | None) -> None:
        """`work` is each line's hours, in order. `shares` is this station's part of each, if it has help."""
        self._now, self._work = options.now, work
        own = work if shares is None else work * shares
        self._starts = own.cumsum() - own
        calendar = options.floor.calendar
        self._spells = None
        if not calendar.always_open:
            self._spells = _spells(calendar, options.now, float(self._starts[-1] + options.hours.max()))

    def slack(self, deadlines: Floats) -> Floats:
        """The working hours by which each line could be put off and still finish in time.

        A batch starts in opening hours, and may finish after closing.
        """
        latest = deadlines - self._work
        if self._spells is None:
            return latest - self._starts - (self._now + _MOMENT)
        clock, worked = self._spells
        return np.interp(latest, clock, worked) + np.minimum(latest - self._now, 0) - self._starts - _MOMENT


def fits_first(hours: Floats, slack: Floats) -> Mask:
    """Whether each line could jump the queue and leave those ahead of it on time. The first always can."""
    room = np.empty(len(slack))
    room[0] = inf
    np.minimum.accumulate(slack[:-1], out=room[1:])
    return hours <= room


def line_hours(options: Options) -> Floats:
    """The time to clear each line, if it follows an unrelated product."""
    catalogue, products = options.floor.catalogue, options.products
    hours: Floats = catalogue.hours[products] + catalogue.rule.full / 60
    if catalogue.limits_batches:
        further = np.maximum(np.ceil(options.waiting / catalogue.max_batch[products]) - 1, 0)
        hours += further * (catalogue.hours[products] + catalogue.rule.ascending / 60)
    return hours


def station_shares(options: Options) -> Floats | None:
    """This station's part of each line, shared with the others that can make it and have someone at them."""
    helpers = [HELP * bench.can_make[options.products] for bench in options.colleagues()]
    return 1 / sum(helpers, np.ones(len(options.products))) if helpers else None


def _spells(calendar: Calendar, now: float, hours: float) -> tuple[list[float], list[float]]:
    """Each opening and closing time, and the hours worked by then, until `hours` have been worked."""
    clock, worked = [now], [0.0]
    while worked[-1] <= hours + 2 * _MOMENT and len(clock) < 2 * _MOST_SPELLS:
        opens, closes = calendar.spell_after(clock[-1])
        opens = max(opens, clock[-1])
        clock += [opens, closes]
        worked += [worked[-1], worked[-1] + closes - opens]
    return clock, worked
