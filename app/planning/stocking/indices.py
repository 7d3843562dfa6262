"""Which product to make next: the paper's indices, and the curve that each traces from empty shelves."""

import heapq
import math
from collections.abc import Iterator
from functools import cache

from app.planning.stocking.model import TOLERANCE, Index, Point, Stocked, System, refusal, workload
from app.planning.stocking.single import value_differences


def look_ahead_value(product: Stocked, stock: float) -> float:
    """STLA, the service-time look-ahead, with q = lam/(lam+mu).

    Backorders: mu [h (1 - q^(x+1)) - b q^(x+1)], and -b mu below 0. Lost sales: mu [h (1 - q^(x+1)) - s (1-q) q^x].
    """
    rate = product.production_rate
    if stock < 0:
        return -product.shortage_cost * rate
    demand_first = product.demand_rate / (product.demand_rate + rate)
    run_down = math.pow(demand_first, stock)
    short = run_down * (demand_first if product.backorders else 1 - demand_first)
    return rate * (product.holding_cost * (1 - run_down * demand_first) - product.shortage_cost * short)


def look_ahead(system: System) -> Index:
    return cache(lambda position, stock: look_ahead_value(system[position], stock))


def restless_bandit(system: System) -> Index:
    """[h sum_{j=0..x} (x+1-j) r^(-j) - s] / r with r = lam/mu, which equals (25) and also holds at r = 1."""
    if any(product.backorders for product in system):
        raise refusal("The restless-bandit index exists for lost sales only; with backorders, use stla.")
    sums = [[(1.0, 1.0)] for _ in system]  # for each x: the sum of r^(-j), and the weighted sum

    def index(position: int, stock: int) -> float:
        product, known = system[position], sums[position]
        while len(known) <= stock:
            plain = 1 + known[-1][0] / product.load
            known.append((plain, known[-1][1] + plain))
        return min((product.holding_cost * known[stock][1] - product.shortage_cost) / product.load, 1e300)

    return index


def mu_delta_v(shares: System, levels: Point) -> Index:
    """m dV(x), for each product alone at base stock `levels` and with its share m of the machine."""
    differences = [value_differences(product, level) for product, level in zip(shares, levels, strict=True)]
    return lambda position, stock: shares[position].production_rate * differences[position](stock)


def longest_queue(offsets: Point) -> Index:
    """x - offset_k. The plain form has offsets of 0, and the offset form has the hedging point."""
    return lambda position, stock: stock - offsets[position]


def backorders_first(system: System, index: Index, scale: float = 1) -> Index:
    """Put the product with the largest b mu first while it is backordered. `scale` is the index's size."""
    urgency = [product.shortage_cost * product.production_rate for product in system]
    most = max(urgency)
    leads = [1e9 * scale if value == most else 0 for value in urgency]
    return lambda position, stock: index(position, stock) - (leads[position] if stock < 0 else 0)


def curve(system: System, index: Index, start: Point) -> Iterator[int]:
    """The product made at each step from `start`, when no demand arrives. Ties go to the first product."""
    levels = list(start)
    heap = [(tie_key(index(k, levels[k])), k) for k, product in enumerate(system) if levels[k] < product.ceiling]
    heapq.heapify(heap)
    while heap:
        _, position = heapq.heappop(heap)
        yield position
        levels[position] += 1
        if levels[position] < system[position].ceiling:
            heapq.heappush(heap, (tie_key(index(position, levels[position])), position))


def point_at(system: System, index: Index, target: float, start: Point | None = None) -> Point:
    """The first point of the index's curve whose workload reaches `target`."""
    start = start or (0,) * len(system)
    levels, reached = list(start), workload(system, start)
    for position in curve(system, index, start):
        if reached >= target * (1 - TOLERANCE):
            break
        levels[position] += 1
        reached += 1 / system[position].production_rate
    return tuple(levels)


def tie_key(value: float) -> float:
    """The value to about 11 digits, so that rounding error breaks no tie, whatever the units."""
    fraction, exponent = math.frexp(value)
    return math.ldexp(round(fraction * 2**38), exponent - 38)
