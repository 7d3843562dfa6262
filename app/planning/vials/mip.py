"""The myopic day as a mixed-integer programme, for when drugs cannot be decided one at a time (Slager 2022)."""

from collections.abc import Mapping, Sequence
from math import inf

from app.planning.vials.group import Answer, Group, Supply, Waiting
from app.planning.vials.problem import SolverFailed

TIME_LIMIT_SECONDS = 2.0
_MOST_NODES = 2000
"""Unlike the time limit, this stops every replica at the same answer."""


class _Model:
    def __init__(self) -> None:
        self.variables: list[tuple[float, float, bool]] = []
        self.rows: list[tuple[Mapping[int, float], float]] = []

    def variable(self, cost: float, most: float, whole: bool = False) -> int:
        self.variables.append((cost, most, whole))
        return len(self.variables) - 1

    def at_most(self, terms: Mapping[int, float], bound: float) -> None:
        self.rows.append((terms, bound))

    def solve(self, seconds: float, nodes: int) -> tuple[list[float], bool]:
        from scipy.optimize import Bounds, LinearConstraint, milp  # slow to load
        from scipy.sparse import coo_array

        costs, most, whole = zip(*self.variables, strict=True)
        cells = [(value, row, at) for row, (terms, _) in enumerate(self.rows) for at, value in terms.items()]
        values, rows, columns = zip(*cells, strict=True)
        matrix = coo_array((values, (rows, columns)), shape=(len(self.rows), len(costs)), dtype=float)
        try:
            result = milp(
                costs,
                integrality=whole,
                bounds=Bounds(0, most),
                constraints=LinearConstraint(matrix, -inf, [bound for _, bound in self.rows]),
                options={"mip_rel_gap": 0, "time_limit": seconds, "node_limit": nodes},
            )
        except (ValueError, RuntimeError) as error:
            raise SolverFailed(str(error)) from error
        if result.x is None or "Time limit" in result.message:
            raise SolverFailed(result.message)
        return result.x.tolist(), result.status == 0


def solve_mip(
    groups: Sequence[Group],
    capacity: int | None = None,
    overtime_cost: float = 0,
    *,
    seconds: float = TIME_LIMIT_SECONDS,
    nodes: int = _MOST_NODES,
) -> Answer:
    """min sum of waste_j + sum of c_i a_i + overtime_cost * z, subject to sum of a_i - capacity <= z.

    a_i is 1 if dose i is made early, at a charge of c_i, and `capacity` is what is left for early doses.
    """
    model = _Model()
    early: dict[int, Waiting] = {}
    for group in groups:
        own = {model.variable(dose.charge, 1, whole=True): dose for dose in group.options()}
        early |= own
        for at, supply in enumerate(group.supplies):
            _add_supply(model, supply, group.load[at], {column: dose.needs[at] for column, dose in own.items()})
        if group.room is not None:
            model.at_most(dict.fromkeys(own, 1), group.room)
    if not early:
        return Answer()
    overtime = model.variable(overtime_cost, inf)
    model.at_most(dict.fromkeys(early, 1) | {overtime: -1}, len(early) if capacity is None else max(0, capacity))
    values, proven = model.solve(seconds, nodes)
    return Answer([dose for column, dose in early.items() if values[column] > 0.5], proven)


def _add_supply(model: _Model, supply: Supply, load: int, needs: Mapping[int, int]) -> None:
    """The load is drawn from expiring remainders (e), lasting ones (k) and n_s new packs of volume s (f).

    waste = P (expiring - e) + sum of price_s n_s - P f, at a unit price P, or its first term if new packs are kept.
    """
    most, lost = load + sum(needs.values()), not supply.lives[0]
    unit = max(1, most / 1e6)  # keeps the coefficients within the solver's range
    price = supply.price * unit
    counts = {size: min(-(-most // size.volume), size.available or inf) for size in supply.sizes}
    packs = {model.variable(lost * size.price, count, whole=True): size.volume / unit for size, count in counts.items()}
    if lost and not supply.expiring + supply.lasting:  # f is the whole load
        for column, need in needs.items():
            model.variables[column] = (model.variables[column][0] - supply.price * need, 1, True)
        drawn = {column: need / unit for column, need in needs.items()}
        model.at_most(drawn | {column: -volume for column, volume in packs.items()}, -load / unit)
        return
    expiring, lasting = model.variable(-price, supply.expiring / unit), model.variable(0, supply.lasting / unit)
    fresh = model.variable(-price * lost, inf)
    balance = {column: need / unit for column, need in needs.items()} | dict.fromkeys((expiring, lasting, fresh), -1)
    model.at_most(balance, -load / unit)
    model.at_most({column: -value for column, value in balance.items()}, load / unit)
    model.at_most({fresh: 1} | {column: -volume for column, volume in packs.items()}, 0)
    if lost and supply.lasting:  # no pack is opened until the remainders are used up
        opens = model.variable(0, 1, whole=True)
        model.at_most({fresh: 1, opens: -most / unit}, 0)
        model.at_most({opens: supply.lasting / unit, lasting: -1}, 0)
