"""The batches that waiting requests would make up, for planning ahead."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from math import inf
from typing import NamedTuple

from app.planning.sequencing.floor import Bench, Floor
from app.planning.sequencing.queue import Job


class Lot(NamedTuple):
    """One product's requests that can share a batch."""

    deadline: float
    """The earliest among its jobs."""
    product: int
    jobs: list[Job]


def lots_of(floor: Floor, line: list[Job], deadline: Callable[[Job], float], spread: float = inf) -> Iterator[Lot]:
    """Fills batches with one product's jobs, the most needed first. Deadlines in a batch lie within `spread` hours."""
    product = line[0].product
    room = floor.catalogue.products[product].max_batch or inf
    (first, job), *rest = sorted([(deadline(job), job) for job in line])
    jobs = [job]
    for needed, job in rest:
        if len(jobs) >= room or needed > first + spread:
            yield Lot(first, product, jobs)
            first, jobs = needed, []
        jobs.append(job)
    yield Lot(first, product, jobs)


def later_lines(floor: Floor) -> Iterable[list[Job]]:
    """The dated jobs that may not be made yet, by product and by the time from which they may."""
    lines: dict[tuple[int, float], list[Job]] = defaultdict(list)
    for job in floor.queue.later:
        if job.due < inf:
            lines[job.product, job.since].append(job)
    return lines.values()


def benches_for(floor: Floor, product: int) -> list[Bench]:
    """Those that can make it and are staffed. If there is none, all that can make it."""
    able = [bench for bench in floor.benches if bench.can_make[product]]
    return [bench for bench in able if bench.staffed] or able
