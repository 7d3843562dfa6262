"""The optimal policy, and exact evaluation, on grids that grow until their edges no longer matter."""

import math
from dataclasses import dataclass, replace

import numpy as np

from app.planning.stocking.grid import Grid, Values
from app.planning.stocking.model import Outcome, Point, Policy, System, backorder_utilisation, utilisation


class TooLarge(Exception):
    """The grid is beyond the budget. Raised before its memory is taken."""


@dataclass
class Budget:
    """Work left, in units of `Grid.effort`. It counts work and not time, so that answers can be repeated."""

    effort: float
    tail: float = 1e-8
    """The probability of backorders that a grid may cut off."""

    def require(self, grid: Grid, solves: int) -> None:
        if solves * grid.effort > self.effort:
            raise TooLarge

    def solve(self, grid: Grid, shares: Values) -> tuple[Values, Values]:
        self.require(grid, 1)
        self.effort -= grid.effort
        return grid.solve(shares)


def evaluate(system: System, policy: Policy, budget: Budget, floor: int | None = None) -> Outcome:
    """The policy's exact cost. `floor` cuts backorders off at a fixed level, as the paper's tables do."""
    grid = Grid(system, _floors(system, budget.tail, floor), policy.limits)
    while True:
        budget.require(grid, 1)
        shares = grid.shares_under(policy)
        _, law = budget.solve(grid, shares)
        floors = _deepened(grid, law, budget.tail) if floor is None else grid.floors
        if floors == grid.floors:
            return _outcome(grid, shares, law)
        grid = replace(grid, floors=floors)


def optimum(system: System, start: Policy, budget: Budget, floor: int | None = None) -> Outcome:
    """Policy iteration from `start`: in each state, make the product with the most negative mu_k [V(x+e_k) - V(x)]."""
    grid = Grid(system, _floors(system, budget.tail, floor), _raised(system, start.limits))
    while True:
        budget.require(grid, 5)
        shares, law = _iterate(grid, grid.shares_under(start), budget, by_urgency=floor is None)
        outcome = _outcome(grid, shares, law)
        floors = _deepened(grid, law, budget.tail) if floor is None else grid.floors
        edges = zip(grid.stock, grid.tops, _raised(system, grid.tops), strict=True)
        tops = tuple(higher if law[stock >= top - 1].sum() > budget.tail else top for stock, top, higher in edges)
        if (floors, tops) == (grid.floors, grid.tops):
            return outcome
        grid, start = Grid(system, floors, tops), replace(start, limits=outcome.hedging_point)


def _iterate(grid: Grid, shares: Values, budget: Budget, by_urgency: bool) -> tuple[Values, Values]:
    """With `by_urgency`, a backordered product goes before every backorder product with a smaller b mu.

    That is the c-mu rule. It keeps urgent products' floors shallow, and stops the iteration from parking a product
    at its floor, where demand would vanish for nothing.
    """
    barred = grid.stock >= np.array(grid.tops)[:, None]
    waiting = np.zeros(grid.stock.shape[1], dtype=bool)
    for position in _by_urgency(grid.system) if by_urgency else ():
        barred[position] |= waiting
        waiting |= grid.stock[position] < 0
    positions = np.arange(len(grid.system))[:, None]
    while True:
        values, law = budget.solve(grid, shares)
        gains = np.where(barred, np.inf, grid.rates * (values[grid.above] - values))
        best = np.where(waiting, gains.min(axis=0), np.minimum(gains.min(axis=0), 0))
        present = (np.where(shares > 0, gains, 0) * shares).sum(axis=0)
        better = best < present - 1e-9 * (
            np.abs(best) + grid.costs[:, grid.origin].sum() + law @ grid.costs.sum(axis=0)
        )
        if not better.any():
            return shares, law
        shares = np.where(better, (positions == gains.argmin(axis=0)) & (waiting | (best < 0)), shares)


def _by_urgency(system: System) -> list[int]:
    backordered = (position for position, product in enumerate(system) if product.backorders)
    return sorted(backordered, key=lambda k: -system[k].shortage_cost * system[k].production_rate)


def _floors(system: System, tail: float, floor: int | None) -> Point:
    """A first guess: the tail of a queue that holds the product and all those more urgent."""
    floors, load = [0] * len(system), 0.0
    lost_sales = utilisation(system) - backorder_utilisation(system)
    for position in _by_urgency(system):
        load += system[position].load
        ratio = max(load, min(load + lost_sales, 0.8))
        floors[position] = -math.ceil(math.log(tail) / math.log(ratio)) if floor is None else floor
    return tuple(floors)


def _deepened(grid: Grid, law: Values, tail: float) -> Point:
    reached = (law[stock == floor].sum() > 10 * tail for stock, floor in zip(grid.stock, grid.floors, strict=True))
    return tuple(math.floor(1.6 * floor) if hit else floor for floor, hit in zip(grid.floors, reached, strict=True))


def _raised(system: System, levels: Point) -> Point:
    return tuple(min(level + level // 3 + 4, product.ceiling) for product, level in zip(system, levels, strict=True))


def _outcome(grid: Grid, shares: Values, law: Values) -> Outcome:
    return Outcome(grid.hedging_point(shares), tuple(np.maximum(grid.costs @ law, 0).tolist()))
