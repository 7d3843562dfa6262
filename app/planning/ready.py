"""An expected finish for every request that can be made."""

from math import inf

from app.planning.plan import Plan


def expected_finishes(plan: Plan) -> dict[str, tuple[float, bool]]:
    """Each with whether it is in a planned batch.

    Beyond those, each line goes to the first free station that can make it, oldest first and after a full clean.
    """
    floor, now = plan.floor, plan.outlook.now
    catalogue, calendar = floor.catalogue, floor.calendar
    free_at = {bench.code: max(bench.free_at, now) if bench.busy else now for bench in floor.benches}
    finishes: dict[str, tuple[float, bool]] = {}
    for batch in (*plan.offers.values(), *plan.outlook.planned()):
        free_at[batch.station] = max(free_at[batch.station], batch.finish)
        finishes |= {job.id: (batch.finish, True) for job in batch.jobs}
    lines = [
        [job for job in line if job.id not in finishes]
        for line in (*floor.queue.lines.values(), *([job] for job in floor.queue.later))
    ]
    for line in sorted(filter(None, lines), key=lambda line: min((job.precedence, job.since) for job in line)):
        product = catalogue.products[line[0].product]
        able = [bench.code for bench in floor.benches if bench.can_make[line[0].product]]
        size = product.max_batch or len(line)
        for jobs in (line[first : first + size] for first in range(0, len(line) if able else 0, size)):
            station = min(able, key=free_at.__getitem__)
            held = max((plan.outlook.holds[job.id].until for job in jobs if job.id in plan.outlook.holds), default=-inf)
            start = calendar.next_open(max(free_at[station], jobs[-1].since, held))
            finish = start + (catalogue.rule.full + product.minutes) / 60
            free_at[station] = finish if jobs[-1].since <= now else free_at[station]
            finishes |= {job.id: (finish, False) for job in jobs}
    return finishes
