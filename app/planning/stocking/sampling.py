"""A policy's cost by simulation, where no grid fits. Every policy meets the same seeded demand."""

import heapq

import numpy as np

from app.planning.stocking.model import TOLERANCE, Outcome, Point, Policy, System, workload


def simulate(system: System, policy: Policy, hedging_point: Point, demands: int) -> Outcome:
    """Start at the hedging point and average the cost over the time of `demands` units of demand."""
    random = np.random.default_rng(0)
    demand = np.array([product.demand_rate for product in system])
    arrivals = np.cumsum(random.exponential(1 / demand.sum(), demands)).tolist()
    wanted = random.choice(len(system), demands, p=demand / demand.sum()).tolist()
    works = random.exponential(1, demands).tolist()  # each demand brings the work of its replacement
    index, limits, idle_at = policy.index, policy.limits, policy.idle_at * (1 - TOLERANCE)
    stock, held = list(hedging_point), workload(system, hedging_point)
    unit_times = [1 / product.production_rate for product in system]
    costs, changed = [0.0] * len(system), [0.0] * len(system)
    left = random.exponential(unit_times).tolist()
    queue = [(index(k, level), k, level) for k, level in enumerate(stock) if level < limits[k]]
    heapq.heapify(queue)

    def move(position: int, step: int, when: float) -> None:
        nonlocal held
        costs[position] += system[position].cost_at(stock[position]) * (when - changed[position])
        changed[position], level = when, stock[position] + step
        stock[position], held = level, held + step * unit_times[position]
        if level < limits[position]:
            heapq.heappush(queue, (index(position, level), position, level))

    spare: list[list[float]] = [[] for _ in system]
    now = 0.0
    for arrival, taken, work in zip(arrivals, wanted, works, strict=True):
        while queue and held < idle_at:
            _, making, level = queue[0]
            if level != stock[making]:
                heapq.heappop(queue)
            elif now + left[making] > arrival:
                left[making] -= arrival - now
                break
            else:
                now += left[making]
                left[making] = (spare[making].pop() if spare[making] else random.exponential()) * unit_times[making]
                heapq.heappop(queue)
                move(making, 1, now)
        now = arrival
        if stock[taken] > 0 or system[taken].backorders:
            spare[taken].append(work)
            move(taken, -1, now)
    for position in range(len(system)):
        move(position, 0, now)
    return Outcome(hedging_point, tuple(cost / now for cost in costs), estimated=True)
