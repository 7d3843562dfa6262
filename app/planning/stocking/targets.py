"""Stock targets for the live floor, in units, from real batch sizes, shelf lives and the time that orders leave."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from app.planning.stocking.default import QUICK, recommend
from app.planning.stocking.indices import look_ahead_value
from app.planning.stocking.model import TOLERANCE, Stocked, backorder_utilisation

_MOST_STEPS = 3_000
"""Of stock over all products, which bounds the time of a plan."""
_LEAST_COST = 1e-6
"""As a share of the largest cost. The formulas divide by costs, so a cost of 0 counts as this."""


@dataclass(frozen=True)
class StockLine:
    product: str
    demand_per_day: float
    batch_size: int
    batch_hours: float
    """With its changeover."""
    holding_cost: float
    """A unit a day."""
    shortage_cost: float
    """With backorders, a unit a day. With lost sales, each unit lost."""
    backorders: bool
    shelf_life_days: float


@dataclass(frozen=True)
class Target:
    units: int
    """The hedging point: a batch is advised while there are fewer units than this."""
    limited_by_shelf_life: bool
    cost_per_day: float


@dataclass(frozen=True)
class _Making:
    """A product in the model's steps of (Q+1)/2 units, Q being its batch.

    Single demands against whole batches then have the model's drift and variance, and B steps have the mean stock
    of starting a batch below (B-1) steps + 1 units.
    """

    model: Stocked
    batch: int
    usable: int

    @property
    def step(self) -> float:
        return (self.batch + 1) / 2

    def units(self, steps: int) -> int:
        return min(math.ceil((steps - 1) * self.step) + 1, self.usable) if steps else 0


@dataclass(frozen=True)
class Targets:
    levels: Mapping[str, Target]
    cost_per_day: float
    """The model's holding and shortage cost. With a `problem`, only that of holding the levels."""
    method: str
    problem: str | None = None
    making: Mapping[str, _Making] = field(default_factory=dict, repr=False)


def plan_targets(lines: Sequence[StockLine], free_hours_per_day: float) -> Targets:
    """Where the model has no answer, `problem` says why and each level is one batch that will be used in time."""
    stocked = [line for line in lines if _usable(line)]
    levels = {line.product: _not_stocked(line) for line in lines if not _usable(line)}
    if not stocked:
        return _targets(levels, "exact", None, {})
    has_time = free_hours_per_day > TOLERANCE
    least_cost = _LEAST_COST * (max(max(line.holding_cost, line.shortage_cost) for line in stocked) or 1)
    hours, most_steps = free_hours_per_day if has_time else 24, max(_MOST_STEPS // len(stocked), 4)
    making = {line.product: _making(line, hours, least_cost, most_steps) for line in stocked}
    system = [each.model for each in making.values()]
    load = backorder_utilisation(system)
    if not has_time or load >= 1 - TOLERANCE:
        problem = "Orders leave no free station time in which to make stock."
        if has_time:
            problem = (
                f"Products with backorders need {load * hours:,.1f} station hours a day and orders leave "
                f"{hours:,.1f}, so their backlog would grow without end."
            )
        for line in stocked:
            batch = making[line.product].batch
            levels[line.product] = Target(batch, batch < line.batch_size, batch * line.holding_cost)
        return _targets(levels, "one-batch", problem, making)
    outcome, method = recommend(system, QUICK)
    for line, steps, cost in zip(stocked, outcome.hedging_point, outcome.costs, strict=True):
        each = making[line.product]
        units = each.units(steps)
        limited = units > 0 and units - 1 + max(line.batch_size, 2) > each.usable
        levels[line.product] = Target(units, limited, cost)
    return _targets(levels, method, None, making)


def next_to_stock(targets: Targets, on_hand: Mapping[str, int], allowed: Collection[str]) -> list[tuple[str, int]]:
    """The allowed products below their target, best STLA index first, each with the units to make."""
    ranked = []
    for product in targets.making.keys() & allowed:
        making, stock = targets.making[product], on_hand.get(product, 0)
        if stock < targets.levels[product].units:
            index = look_ahead_value(making.model, stock / making.step)
            ranked.append((index, product, min(making.batch, making.usable - stock)))
    return [(product, units) for _, product, units in sorted(ranked)]


def _usable(line: StockLine) -> int:
    """The units that mean demand takes within the shelf life."""
    if line.demand_per_day <= 0:
        return 0
    return math.floor(min(line.demand_per_day * line.shelf_life_days + TOLERANCE, 1e12))


def _not_stocked(line: StockLine) -> Target:
    """Made only on request, so a backorder waits for one batch."""
    short = line.demand_per_day * (line.batch_hours / 24 if line.backorders else 1)
    return Target(0, line.demand_per_day > 0, short * line.shortage_cost)


def _making(line: StockLine, free_hours: float, least_cost: float, most_steps: int) -> _Making:
    usable = _usable(line)
    batch = min(line.batch_size, usable)
    step = (batch + 1) / 2
    model = Stocked(
        demand_rate=line.demand_per_day / step,
        production_rate=batch / step * free_hours / max(line.batch_hours, 1 / 3600),
        holding_cost=max(line.holding_cost, least_cost) * step,
        shortage_cost=max(line.shortage_cost, least_cost / 10) * (step if line.backorders else line.demand_per_day),
        backorders=line.backorders,
        ceiling=min(math.floor((usable - 1) / step) + 1, most_steps),
    )
    return _Making(model, batch, usable)


def _targets(levels: dict[str, Target], method: str, problem: str | None, making: dict[str, _Making]) -> Targets:
    return Targets(levels, math.fsum(target.cost_per_day for target in levels.values()), method, problem, making)
