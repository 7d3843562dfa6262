"""Which doses to hold back, and until when. docs/cancellation.md gives the rule."""

from collections.abc import Iterator
from math import inf

from app.domain.calendar import Calendar
from app.domain.products import Product
from app.planning.arrays import Floats
from app.planning.cancellation.estimates import chance_within
from app.planning.cancellation.lots import Lot, benches_for, later_lines, lots_of
from app.planning.sequencing.campaign import LIMIT_USED
from app.planning.sequencing.floor import Floor, Hold
from app.planning.sequencing.queue import ROUTINE, Job

WORTH_HOLDING = 0.1
"""The least chance of a cancellation, over the whole of a hold, for which a dose is held."""
_MOMENT = 1e-5
"""Hours. A hold with less than this to run is over, so that rounding cannot prolong it."""


def plan_holds(floor: Floor, now: float) -> dict[str, Hold]:
    """Plans the dated work backwards, latest deadline first, each batch at the station where it can start last."""
    rates, calendar = floor.cancel_rates, floor.calendar
    if rates is None or not _any_worth_holding(floor, rates):
        return {}
    earliest = calendar.next_open(now) + _MOMENT
    needed_from = dict.fromkeys((bench.code for bench in floor.benches), inf)
    holds = {}
    for deadline, product, jobs in sorted(_dated_lots(floor), reverse=True):
        if deadline <= earliest:
            break
        work, best = _work(floor, product), (False, -inf, "")
        for bench in benches_for(floor, product):
            start = _last_start(calendar, min(deadline, needed_from[bench.code]), work, floor.safety_buffer, earliest)
            best = max(best, (start > earliest and (not bench.busy or start >= bench.free_at), start, bench.code))
        in_time, start, station = best
        needed_from[station], rate = start, float(rates[product])
        if in_time and all(_may_wait(floor, job, now) for job in jobs):
            hold = Hold(start, chance_within(rate, start - now), station)
            if chance_within(rate, start - min(job.since for job in jobs)) >= WORTH_HOLDING:
                holds.update({job.id: hold for job in jobs})
    return holds


def wastes_drug(product: Product) -> bool:
    """Whether a dose that is cancelled once made is taken to be thrown away, rather than kept for another request."""
    return product.hazardous or product.shelf_life_hours is not None


def _any_worth_holding(floor: Floor, rates: Floats) -> bool:
    """A quick test, which spares the plan where no dated request has a rate that matters."""
    queue = floor.queue
    products = ((queue.earliest_due < inf) & (rates * floor.age_limit >= WORTH_HOLDING)).nonzero()[0]
    return any(
        job.due < inf and rates[product] * (job.due - job.since) >= WORTH_HOLDING
        for product in products.tolist()
        for job in queue.lines[product]
    )


def _may_wait(floor: Floor, job: Job, now: float) -> bool:
    return job.due < inf and job.since <= now and job.precedence == ROUTINE and job.id not in floor.never_held


def _work(floor: Floor, product: int) -> float:
    """What the station makes before it is not yet known, so a full clean is allowed for."""
    return (floor.catalogue.products[product].minutes + floor.catalogue.rule.full) / 60


def _dated_lots(floor: Floor) -> Iterator[Lot]:
    """A dose shares the batch of any request that is needed sooner, unless that would put its drug at risk."""
    limit = LIMIT_USED * floor.age_limit

    def deadline(job: Job) -> float:
        return min(job.due - floor.safety_buffer, job.since + limit) if job.precedence == ROUTINE else -inf

    dated = [floor.queue.lines[product] for product in (floor.queue.earliest_due < inf).nonzero()[0].tolist()]
    for line in (*dated, *later_lines(floor)):
        product = line[0].product
        if not wastes_drug(floor.catalogue.products[product]):
            yield from lots_of(floor, line, deadline)
        else:
            yield from lots_of(floor, [job for job in line if job.due < inf], deadline, _work(floor, product))


def _last_start(calendar: Calendar, finish: float, work: float, buffer: float, earliest: float) -> float:
    """The last start, in opening hours, that ends by `finish` and leaves the buffer before closing."""
    start = finish - work
    if calendar.always_open or start <= earliest:
        return start
    opens, closes = calendar.spell_before(start + _MOMENT)
    return max(opens, min(start, closes - work - buffer))
