"""The deterministic equivalent of one item's chance-constrained problem, which every solver takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Floats

Packs = dict[int, int]
"""A solution: the packs ordered, by index in `Model.options`."""
TOLERANCE = 1e-7


class Option(NamedTuple):
    """A chance to order. Days count from today."""

    offer: int
    day: int
    arrival: int
    size: float
    price: float
    fixed: float
    least: int
    most: int | None


@dataclass(frozen=True)
class Model:
    """With A_k the amount of new orders that has arrived by day k, and u_k = max(0, need_k - A_k):

        minimise  sum over orders (fixed + price * packs) - salvage * A_last
                  + sum over days (holding * (base_k + A_k) + penalty * u_k)    subject to  A_k <= room_k

    This is the model of Jurado and others, with lead times, whole packs, a shortfall and a value for what is left.
    """

    options: Sequence[Option]
    base: Floats
    """Expected stock at each day's end without new orders."""
    need: Floats
    room: Floats
    step: float
    """Every pack size is a multiple of this."""
    holding: float
    penalty: float
    salvage: float = 0

    @property
    def steps_needed(self) -> Floats:
        return np.maximum(np.ceil(self.need / self.step - TOLERANCE), 0)

    def pack_cost(self, option: Option) -> float:
        """All that one more pack adds to the cost, apart from any shortfall."""
        return option.price + option.size * (self.holding * (len(self.need) - option.arrival) - self.salvage)

    def deliveries(self, packs: Packs) -> Floats:
        amounts = np.zeros(len(self.need))
        for index, count in packs.items():
            amounts[self.options[index].arrival] += count * self.options[index].size
        return amounts

    def cost(self, packs: Packs) -> float:
        short = np.maximum(self.steps_needed * self.step - self.deliveries(packs).cumsum(), 0)
        orders = sum(self.options[i].fixed + count * self.pack_cost(self.options[i]) for i, count in packs.items())
        return float(orders + self.holding * self.base.sum() + self.penalty * short.sum())


Key = tuple[int, int]
"""The index of a model in its group, and of an option in that model."""


class Limit(NamedTuple):
    """The sum of `per_pack * packs + per_order` over the orders placed is at most `bound`."""

    name: str
    terms: Mapping[Key, tuple[float, float]]
    bound: float

    def used(self, plans: Sequence[Packs]) -> float:
        placed = ((plans[m][o], terms) for (m, o), terms in self.terms.items() if o in plans[m])
        return sum(count * per_pack + per_order for count, (per_pack, per_order) in placed)


class Minimum(NamedTuple):
    """One supplier's orders of one day: there are none, or their packs are worth at least `value`."""

    prices: Mapping[Key, float]
    value: float

    def missing(self, plans: Sequence[Packs]) -> float:
        worth = [plans[m][o] * price for (m, o), price in self.prices.items() if o in plans[m]]
        return max(self.value - sum(worth), 0) if worth else 0


def within(plans: Sequence[Packs], limits: Sequence[Limit], minimums: Sequence[Minimum]) -> bool:
    return all(limit.used(plans) <= limit.bound + TOLERANCE * (1 + limit.bound) for limit in limits) and all(
        minimum.missing(plans) <= TOLERANCE * minimum.value for minimum in minimums
    )
