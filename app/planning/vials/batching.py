"""Which of a product's doses share its first batch, when they do not all fit in one."""

from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from itertools import combinations, islice

from app.planning.vials.group import Supply
from app.planning.vials.problem import Dose

_MOST_TRIED = 300


def later_batches(doses: Sequence[Dose], limit: int, supplies: Sequence[Supply], pressing: set[str]) -> list[Dose]:
    """Those left out of the first batch, which is always full.

    It takes the forced and `pressing` doses and the one that is needed first. Its other places go to the doses that
    spill the least of `supplies`, counting the rest as one more batch.
    """
    queue = sorted(doses, key=lambda dose: (not dose.forced, dose.due, dose.received, dose.id))
    fixed = max(1, sum(dose.forced or dose.id in pressing for dose in queue))
    if fixed >= limit or not supplies:
        return queue[limit:]
    product, total = queue[0].product, sum(dose.units for dose in queue)

    @cache
    def spilled(units: Decimal) -> float:
        loads = ((s, round(float(part) * s.amounts[product])) for s in supplies for part in (units, total - units))
        return round(sum(supply.waste(load) for supply, load in loads), 6)

    base = sum((dose.units for dose in queue[:fixed]), Decimal(0))
    sets = islice(combinations(queue[fixed:], limit - fixed), _MOST_TRIED)
    first = {dose.id for dose in min(sets, key=lambda others: spilled(base + sum(dose.units for dose in others)))}
    return [dose for dose in queue[fixed:] if dose.id not in first]
