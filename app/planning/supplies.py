"""What the plan knows of materials and finished stock."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from math import inf
from typing import Self

from app.domain.stock import Pick
from app.planning.materials.blocking import Claim
from app.planning.materials.formulary import Formulary
from app.planning.materials.shelf import Shelf, Shortage, Window, pick_list, without
from app.planning.sequencing.floor import Floor
from app.planning.sequencing.queue import Job
from app.planning.stocking.targets import Targets
from app.planning.vials.clustering import Clusterer
from app.planning.vials.demand import Demand
from app.planning.vials.problem import Dose


@dataclass(frozen=True)
class Supplies:
    formulary: Formulary
    shelf: Shelf
    clusterer: Clusterer
    demand: Demand
    doses: Mapping[str, tuple[Job, Dose]]
    """The open requests whose products have a recipe."""
    made_today: int
    targets: Targets | None
    """None if nothing is made to stock."""
    stockable: Mapping[str, tuple[Job, Dose]]
    """The open requests for a whole number of a product that is made to stock."""
    being_stocked: Mapping[str, int]
    """The units in running batches for stock, by product."""

    def less(self, picks: Iterable[Pick]) -> Self:
        return replace(self, shelf=without(self.shelf, picks))

    def pick(
        self, jobs: Sequence[Job], start: float, finish: float, preferred: Collection[int] = ()
    ) -> list[Pick] | Shortage:
        """For these jobs as one batch."""
        doses = [self.doses[job.id][1] for job in jobs if job.id in self.doses]
        if not doses:
            return []
        due = max((dose.due for dose in doses if dose.due < inf), default=finish)
        units = sum((dose.units for dose in doses), Decimal(0))
        return self.pick_units(doses[0].product, units, Window(start, finish, due), preferred)

    def pick_units(
        self, product: str, units: Decimal, window: Window, preferred: Collection[int] = ()
    ) -> list[Pick] | Shortage:
        return pick_list(self.shelf, self.formulary, self.formulary.needs(product, units), window, preferred)


def claims_of(floor: Floor, doses: Iterable[tuple[Job, Dose]], now: float) -> list[Claim]:
    """The most pressing first, each allowed the longest changeover."""
    claims, opens = [], floor.calendar.next_open(now)

    def need(entry: tuple[Job, Dose]) -> tuple[int, float, str]:
        job = entry[0]
        return job.precedence, job.due if job.due < inf else job.since + floor.age_limit, job.id

    for job, dose in sorted(doses, key=need):
        start = max(opens, job.since)
        finish = start + (floor.catalogue.rule.full + floor.catalogue.products[job.product].minutes) / 60
        claims.append(
            Claim(job.id, dose.product, dose.units, Window(start, finish, job.due if job.due < inf else finish))
        )
    return claims
