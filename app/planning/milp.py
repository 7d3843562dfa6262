"""A mixed-integer programme that is built one variable and one row at a time, and solved by HiGHS."""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

import numpy as np


class SolverFailed(Exception):
    """A solver gave no usable answer in its time."""


class Solution(NamedTuple):
    values: list[float]
    """By variable."""
    proven: bool
    timed_out: bool


class Milp:
    """Minimises the cost. No variable is negative."""

    def __init__(self) -> None:
        self.costs: list[float] = []
        self._tops: list[float] = []
        self._whole: list[bool] = []
        self._cells: list[tuple[int, int, float]] = []
        self._rows: list[tuple[float, float]] = []

    def continuous(self, cost: float, most: float) -> int:
        """The new variable's number."""
        self.costs.append(cost)
        self._tops.append(most)
        self._whole.append(False)
        return len(self.costs) - 1

    def whole(self, cost: float, most: float) -> int:
        variable = self.continuous(cost, most)
        self._whole[variable] = True
        return variable

    def require(self, terms: Mapping[int, float], least: float = -inf, most: float = inf) -> None:
        self._cells += [(len(self._rows), variable, factor) for variable, factor in terms.items()]
        self._rows.append((least, most))

    def solve(self, seconds: float, nodes: int = 2**31 - 1) -> Solution:
        from scipy.optimize import Bounds, LinearConstraint, milp  # slow to load
        from scipy.sparse import csr_array

        rows, columns, factors = np.array(self._cells, dtype=float).T
        matrix = csr_array((factors, (rows.astype(int), columns.astype(int))), shape=(len(self._rows), len(self.costs)))
        try:
            result = milp(
                self.costs,
                integrality=np.array(self._whole, dtype=int),
                bounds=Bounds(0, self._tops),
                constraints=LinearConstraint(matrix, *np.array(self._rows, dtype=float).T),
                options={"mip_rel_gap": 0, "time_limit": seconds, "node_limit": nodes},
            )
        except (ValueError, RuntimeError) as error:
            raise SolverFailed(str(error)) from error
        if result.x is None:
            raise SolverFailed(result.message)
        return Solution(result.x.tolist(), result.status == 0, "Time limit" in result.message)
