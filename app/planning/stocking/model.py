"""The make-to-stock queue: one machine, Poisson demand, exponential production, free switching and pre-emption.

The package's formulas write lam for the demand rate, mu for the production rate, h, b and s for the holding,
backorder and stockout cost rates, x for stock, rho_k = lam_k/mu_k and rho for their sum.
Equation numbers are those of Veatch and Wein (1994).
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from app.domain.errors import InvalidInput, Problem

TOLERANCE = 1e-9
HIGHEST_LEVEL = 100_000

Point = tuple[int, ...]
Index = Callable[[int, int], float]
"""From a product's position and its stock. The smallest is made first."""


@dataclass(frozen=True, slots=True)
class Stocked:
    demand_rate: float
    production_rate: float
    holding_cost: float
    shortage_cost: float
    """A rate: for each unit backordered, or with lost sales for as long as the stock is 0."""
    backorders: bool
    ceiling: int = HIGHEST_LEVEL
    """The most that may be held."""

    @property
    def load(self) -> float:
        return self.demand_rate / self.production_rate

    def cost_at(self, stock: int) -> float:
        if stock > 0:
            return self.holding_cost * stock
        return -stock * self.shortage_cost if self.backorders else self.shortage_cost


System = Sequence[Stocked]


@dataclass(frozen=True)
class Policy:
    """Make the product with the smallest index among those below `limits`, until the workload is `idle_at`."""

    index: Index
    limits: Point
    idle_at: float = math.inf
    shares_ties: bool = False


@dataclass(frozen=True)
class Outcome:
    hedging_point: Point
    costs: tuple[float, ...]
    """The long-run cost rate of each product."""
    estimated: bool = False

    @property
    def cost_rate(self) -> float:
        return math.fsum(self.costs)


def utilisation(system: System) -> float:
    return math.fsum(product.load for product in system)


def backorder_utilisation(system: System) -> float:
    return math.fsum(product.load for product in system if product.backorders)


def workload(system: System, point: Point) -> float:
    """The machine time that the stock represents: the sum of x_k/mu_k."""
    return math.fsum(level / product.production_rate for product, level in zip(system, point, strict=True))


def refusal(message: str) -> InvalidInput:
    return InvalidInput([Problem(message)])
