"""The one plan: release what stock and clustering allow, sequence it, and pick the materials for each offer."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import takewhile
from math import inf

from app.domain.stock import Pick
from app.planning.dispatch import Assignment
from app.planning.materials.blocking import Claim, blocked_claims
from app.planning.materials.formulary import Formulary
from app.planning.materials.shelf import Shelf, Shortage, Window, pick_list, without
from app.planning.outlook import Outlook
from app.planning.sequencing.choice import Policy
from app.planning.sequencing.floor import Floor
from app.planning.sequencing.queue import ROUTINE, Job
from app.planning.vials.clustering import Clusterer
from app.planning.vials.demand import Demand
from app.planning.vials.problem import Clustering, Day, Dose, OpenVial, Why


@dataclass(frozen=True)
class Supplies:
    formulary: Formulary
    shelf: Shelf
    clusterer: Clusterer
    demand: Demand
    doses: Mapping[str, tuple[Job, Dose]]
    """The open requests whose products have a recipe."""
    made_today: int

    def pick(
        self, jobs: Sequence[Job], start: float, finish: float, preferred: Collection[int] = ()
    ) -> list[Pick] | Shortage:
        """For these jobs as one batch."""
        doses = [self.doses[job.id][1] for job in jobs if job.id in self.doses]
        if not doses:
            return []
        needs = self.formulary.needs(doses[0].product, sum((dose.units for dose in doses), Decimal(0)))
        due = max((dose.due for dose in doses if dose.due < inf), default=finish)
        return pick_list(self.shelf, self.formulary, needs, Window(start, finish, due), preferred)


@dataclass(frozen=True)
class Plan:
    outlook: Outlook
    supplies: Supplies
    picks: Mapping[str, list[Pick]] = field(default_factory=dict)
    """For each station's offer. No two share a vial or count on the same last pack."""
    blocked: Mapping[str, Shortage] = field(default_factory=dict)
    clustering: Clustering = field(default_factory=lambda: Clustering(frozenset()))
    redated: Mapping[str, Job] = field(default_factory=dict)
    """Dated doses, which wait from the day for which clustering releases them."""

    def supplies_for(self, station: str) -> Supplies:
        """Without what the offers before this station's would take."""
        earlier = takewhile(lambda code: code != station, self.picks)
        taken = (pick for code in earlier for pick in self.picks[code])
        return replace(self.supplies, shelf=without(self.supplies.shelf, taken))


def make_plan(floor: Floor, policy: Policy, supplies: Supplies, now: float) -> Plan:
    if not supplies.doses:
        return Plan(Outlook(floor, policy, now), supplies)
    blocked = blocked_claims(supplies.shelf, supplies.formulary, _claims(floor, supplies, now))
    clustering = supplies.clusterer.decide(_day(supplies, blocked, now), supplies.demand)
    floor, redated = _release(floor, supplies, blocked, clustering, now)
    while True:
        outlook = Outlook(floor, policy, now)
        picks = _pick_offers(list(outlook.offers.values()), supplies)
        if isinstance(picks, dict):
            return Plan(outlook, supplies, picks, blocked, clustering, redated)
        job, blocked[job.id] = picks  # rare: the stock suffices in all, but not split between these batches
        floor.queue.discard(job)


def _claims(floor: Floor, supplies: Supplies, now: float) -> list[Claim]:
    """The most pressing first, each allowed the longest changeover."""
    claims, opens = [], floor.calendar.next_open(now)

    def need(entry: tuple[Job, Dose]) -> tuple[int, float, str]:
        job = entry[0]
        return job.precedence, job.due if job.due < inf else job.since + floor.age_limit, job.id

    for job, dose in sorted(supplies.doses.values(), key=need):
        start = max(opens, job.since)
        finish = start + (floor.catalogue.rule.full + floor.catalogue.products[job.product].minutes) / 60
        claims.append(
            Claim(job.id, dose.product, dose.units, Window(start, finish, job.due if job.due < inf else finish))
        )
    return claims


def _day(supplies: Supplies, blocked: Collection[str], now: float) -> Day:
    doses = [dose for key, (_, dose) in sorted(supplies.doses.items()) if key not in blocked]
    items = sorted(
        {item for product in {dose.product for dose in doses} for item in supplies.formulary.recipes[product]}
    )
    sealed: dict[str, dict[Decimal, int]] = {item: {} for item in items}
    vials = []
    for item in items:
        holding = supplies.shelf[item]
        vials += [
            OpenVial(item, each.vial.remainder, each.discard_at) for each in holding.opened if each.discard_at > now
        ]
        for each in holding.sealed:
            if each.expires > now:
                sealed[item][each.lot.pack_size] = sealed[item].get(each.lot.pack_size, 0) + each.packs
    return Day(now, doses, vials, sealed, supplies.made_today)


def _release(
    floor: Floor, supplies: Supplies, blocked: Collection[str], clustering: Clustering, now: float
) -> tuple[Floor, dict[str, Job]]:
    """A copy of the floor whose queue holds, for now, only what is to be made today."""
    floor, calendar, redated, removed = floor.copy(), floor.calendar, {}, []
    today = calendar.midnight(calendar.day_of(now))
    for key, (job, _) in supplies.doses.items():
        note = clustering.notes.get(key)
        if key in blocked or (note and note.why is Why.NEXT_BATCH and job.precedence == ROUTINE):
            removed.append(job)
        elif job.due < inf and job.precedence == ROUTINE:
            released = today
            if key not in clustering.today:
                released = calendar.midnight(note.last_day if note and note.last_day else calendar.day_of(job.due))
            if released > job.since:
                removed.append(job)
                redated[key] = job._replace(since=released)
    for job in removed:
        floor.queue.discard(job)
    for job in redated.values():
        floor.queue.add(job, now)
    return floor, redated


def _pick_offers(offers: Sequence[Assignment], supplies: Supplies) -> dict[str, list[Pick]] | tuple[Job, Shortage]:
    """Each station's pick list, or else a job that must give way."""
    found = {}
    for offer in offers:
        picks = supplies.pick(offer.jobs, offer.start, offer.finish)
        if isinstance(picks, Shortage):
            return max(offer.jobs, key=lambda job: (job.precedence, job.due, job)), picks
        found[offer.station] = picks
        supplies = replace(supplies, shelf=without(supplies.shelf, picks))
    return found
