"""The thesis's two ways of ordering a queue: earliest due first, and SMART's Monte Carlo insertion."""

from math import inf
from zlib import crc32

import numpy as np

from app.planning.arrays import Floats, Integers
from app.planning.cancellation.single import LATENESS_COST, WASTE_COST
from app.planning.reasons import Reason, Rule
from app.planning.sequencing.choice import Choice, Options

DRAWS = 1000
"""The thesis's 100 are so noisy that they undo the gain."""
LONGEST_LINE = 6
"""Only this many products are ordered: those that are needed soonest."""
_TIE = 1 + 1e-9


def choose_earliest_due(options: Options) -> Choice:
    """An undated request is due when it reaches the age limit."""
    position = int(_deadlines(options).argmin())
    due = float(options.floor.queue.earliest_due[options.products[position]])
    if due <= options.oldest[position] + options.floor.age_limit:
        return Choice(position, Reason(Rule.DUE, {"due_in_hours": due - options.now}))
    return Choice(position, Reason(Rule.OLDEST, {"age_hours": options.now - float(options.oldest[position])}))


def choose_smart(options: Options) -> Choice:
    """Builds the line anew, putting each product in order of arrival where the line costs least; ties go last.

    Every place is scored on the same draws, which are seeded by the products, so the same floor gets the same advice.
    """
    deadlines, all_rates = _deadlines(options), options.floor.cancel_rates
    chosen = deadlines.argsort(kind="stable")[:LONGEST_LINE]
    chosen = chosen[options.oldest[chosen].argsort(kind="stable")]
    products = options.products[chosen]
    lives = np.full((len(chosen), 1), inf)
    if all_rates is not None and len(chosen) > 1 and all_rates[products].any():
        random = np.random.default_rng(crc32(str(products.tolist()).encode()))
        lives = random.exponential(size=(len(chosen), DRAWS)) / np.maximum(all_rates[products], 1e-12)[:, None]
    line = [0]
    for new in range(1, len(chosen)):
        lines = np.array([[*line[:place], new, *line[place:]] for place in range(new, -1, -1)])
        costs = drain_costs(lines, options.hours[chosen], deadlines[chosen] - options.now, lives)
        line = lines[(costs <= costs.min() * _TIE).argmax()].tolist()
    position = int(chosen[line[0]])
    numbers = {"waiting": float(options.waiting[position]), "products_compared": len(chosen)}
    return Choice(position, Reason(Rule.SIMULATED, numbers))


def drain_costs(lines: Integers, work: Floats, due: Floats, lives: Floats) -> Floats:
    """Each line's mean of `W (hours lost) + A (hours late)^2`, with no more arrivals. Only a finished order is late.

    `lives` has a row for each order and a column for each draw: the hours until it is cancelled.
    """
    clock, costs = np.zeros((2, len(lines), lives.shape[1]))
    for orders in lines.T:
        left, needed = lives[orders] - clock, work[orders, None]
        spent = left.clip(0, needed)
        clock += spent
        costs += np.where(left < needed, WASTE_COST * spent, LATENESS_COST * (clock - due[orders, None]).clip(0) ** 2)
    means: Floats = costs.mean(axis=1)
    return means


def _deadlines(options: Options) -> Floats:
    return np.minimum(options.floor.queue.earliest_due[options.products], options.oldest + options.floor.age_limit)
