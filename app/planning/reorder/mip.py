"""The mixed-integer programme for items that share limits."""

from collections.abc import Sequence
from math import ceil, inf

from app.planning.milp import Milp, SolverFailed
from app.planning.reorder.model import Key, Limit, Minimum, Model, Packs


def solve_together(
    models: Sequence[Model], limits: Sequence[Limit], minimums: Sequence[Minimum], seconds: float
) -> tuple[list[Packs], bool] | None:
    """The best plans found and whether they are proven best, or None if the solver found none."""
    programme = Milp()
    padding = {key: ceil(each.value / price) for each in minimums for key, price in each.prices.items() if price}
    packs: dict[Key, int] = {}
    flags: dict[Key, int] = {}
    for m, model in enumerate(models):
        needed = model.steps_needed * model.step
        unit = min((option.size for option in model.options), default=1)
        arriving: dict[int, dict[int, float]] = {}
        for o, option in enumerate(model.options):
            most = max(option.least, ceil(needed.max() / option.size), padding.get((m, o), 0))
            most = min(most, option.most or most)
            packs[m, o] = programme.whole(model.pack_cost(option), most)
            flags[m, o] = programme.whole(option.fixed, 1)
            programme.require({packs[m, o]: 1, flags[m, o]: -option.least}, least=0)
            programme.require({packs[m, o]: 1, flags[m, o]: -most}, most=0)
            arriving.setdefault(option.arrival, {})[packs[m, o]] = option.size / unit
        before: dict[int, float] = {}
        for day in range(min(arriving, default=len(needed)), len(needed)):
            arrived = programme.continuous(0, model.room[day] / unit)
            programme.require({arrived: -1, **before, **arriving.get(day, {})}, 0, 0)
            before = {arrived: 1}
            if needed[day]:
                short = programme.continuous(model.penalty * unit, inf)
                programme.require({arrived: 1, short: 1}, least=needed[day] / unit)
    if not packs:
        return [{} for _ in models], True
    for limit in limits:
        terms = {packs[key]: each for key, (each, _) in limit.terms.items()}
        programme.require(terms | {flags[key]: each for key, (_, each) in limit.terms.items()}, most=limit.bound)
    for minimum in minimums:
        used = programme.whole(0, 1)
        programme.require({packs[key]: price for key, price in minimum.prices.items()} | {used: -minimum.value}, 0)
        for key in minimum.prices:
            programme.require({flags[key]: 1, used: -1}, most=0)
    try:
        values, proven, _ = programme.solve(seconds)
    except SolverFailed:
        return None
    plans: list[Packs] = [{} for _ in models]
    for (m, o), column in packs.items():
        if count := round(values[column]):
            plans[m][o] = max(count, models[m].options[o].least)
    return plans, proven
