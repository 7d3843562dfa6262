"""The dynamic programme for an item alone. Its state is the amount ordered so far, and each stage is one option."""

from math import ceil, floor, inf

import numpy as np

from app.planning.arrays import Floats
from app.planning.reorder.model import TOLERANCE, Model, Option, Packs

MOST_STATES = 2000
_ROUNDING = 0.02


def solve_alone(model: Model) -> Packs:
    """Exact up to `MOST_STATES`. Beyond that, packs are ordered in bundles. Ties go to ordering less, and later."""
    needed = model.steps_needed * model.step
    if not model.options or not needed.any():
        return {}
    options, span = _worth_trying(model, float(needed.max()))
    step = model.step * max(ceil(span / model.step / MOST_STATES), 1)
    amounts = np.arange(floor(span / step + TOLERANCE) + 2) * step
    bundles = {option.offer: option for _, option in options}
    shapes = {offer: _bundle(option, step) for offer, option in bundles.items()}
    slack = 1 + max(packs * bundles[offer].size / step / width - 1 for offer, (packs, width, _, _) in shapes.items())
    tops = np.minimum(model.room / slack / step + TOLERANCE, len(amounts)).astype(int).tolist()
    lows = np.minimum(np.ceil(needed / step - TOLERANCE), len(amounts)).astype(int).tolist()
    arriving: dict[int, list[tuple[int, Option]]] = {}
    for index, option in options:
        arriving.setdefault(option.arrival, []).append((index, option))
    counts, penalties = np.arange(len(amounts), dtype=float), model.penalty * amounts
    values = np.full(len(amounts), inf)
    values[0] = 0
    stages = []
    for day in range(min(arriving), len(needed)):
        for index, option in arriving.get(day, ()):
            packs, width, least, most = shapes[option.offer]
            slope = packs * model.pack_cost(option) / width
            ramp = slope * counts
            ordered = _cheapest_before(values - ramp, width, least, most)
            ordered += ramp
            ordered += option.fixed
            stages.append((index, values, slope))
            values = np.minimum(values, ordered)
        if low := lows[day]:
            values[:low] += model.penalty * needed[day] - penalties[:low]
        if tops[day] < len(amounts):
            values[tops[day] + 1 :] = inf
    state = int(np.argmax(values <= values.min() + _tie(values.min())))
    plan = {}
    for index, before, slope in reversed(stages):
        option = model.options[index]
        packs, width, least, most = shapes[option.offer]
        most = state // width if most is None else min(most, state // width)
        if most < least:
            continue
        moves = slice(least * width, most * width + 1, width)
        costs = before[state::-1][moves] + slope * counts[moves]
        best = int(costs.argmin())
        if (cost := costs[best] + option.fixed) <= before[state] + _tie(cost) and cost < inf:
            plan[index] = (least + best) * packs
            state -= (least + best) * width
    return plan


def _tie(cost: float) -> float:
    return 1e-9 + 1e-13 * abs(cost)


def _worth_trying(model: Model, need: float) -> tuple[list[tuple[int, Option]], float]:
    """Also the most that a best plan can order. A vast pack that comes no sooner would only coarsen the grid."""
    options = list(enumerate(model.options))
    smallest = min(model.options, key=lambda option: (option.least * option.size, option.arrival))
    vast = max(MOST_STATES * model.step, 10 * (need + smallest.least * smallest.size))
    sooner = smallest.arrival - smallest.day
    options = [(i, each) for i, each in options if each.least * each.size <= vast or each.arrival < sooner]
    supply = sum(inf if each.most is None else each.most * each.size for _, each in options)
    return options, min(need + max(each.least * each.size for _, each in options), supply, float(model.room.max()))


def _bundle(option: Option, step: float) -> tuple[int, int, int, int | None]:
    """The packs in a bundle, the whole grid steps that it fills, and the least and most bundles in an order."""
    packs = max(ceil(step / option.size - TOLERANCE), 1)
    while (steps := packs * option.size / step) - floor(steps + TOLERANCE) > _ROUNDING * steps:
        packs = ceil(ceil(steps) * step / option.size - TOLERANCE)
    if option.most is not None and option.most // packs < ceil(option.least / packs):
        packs = option.most
    width = max(floor(packs * option.size / step + TOLERANCE), 1)
    return packs, width, ceil(option.least / packs), None if option.most is None else option.most // packs


def _cheapest_before(values: Floats, width: int, least: int, most: int | None) -> Floats:
    """For each state s, the minimum of `values[s - n * width]` over least <= n <= most: a sliding-window minimum."""
    count, shift = len(values), least * width
    result = np.full(count + (-count % width), inf)
    if shift < count:
        result[shift:count] = values[: count - shift]
    if most is None or most * width >= count:
        return np.minimum.accumulate(result.reshape(-1, width)).ravel()[:count]
    covered = 1
    while covered <= most - least:
        jump = min(covered, most - least + 1 - covered)
        result[jump * width :] = np.minimum(result[jump * width :], result[: -jump * width])
        covered += jump
    return result[:count]
