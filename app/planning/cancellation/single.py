"""The best time to start one order that may be cancelled: Ghavrish (2012), section 3."""

from math import exp, expm1, log
from typing import Annotated

from pydantic import Field

from app.domain.records import Record

LATENESS_COST = 0.5
WASTE_COST = 25.0
"""The thesis's A and W."""


class SingleOrder(Record):
    """It arrives at time 0, and is cancelled at an exponential time."""

    due_hours: Annotated[float, Field(ge=0, le=87_600)]
    """d"""
    work_hours: Annotated[float, Field(gt=0, le=168)]
    """c"""
    cancel_rate: Annotated[float, Field(ge=0, le=1000)]
    """L, per hour."""
    lateness_cost: Annotated[float, Field(ge=1e-9, le=1e9)] = LATENESS_COST
    """A, per squared hour late."""
    waste_cost: Annotated[float, Field(ge=0, le=1e9)] = WASTE_COST
    """W, per hour of work lost."""


def expected_waste(order: SingleOrder, start: float = 0) -> float:
    """Hours lost, by (3.2): `E exp(-L (s + c)) / L`, with `E = exp(L c) - L c - 1` and s the start."""
    rate = order.cancel_rate
    return _damped_excess(rate * order.work_hours) * exp(-rate * start) / rate if rate else 0.0


def expected_cost(order: SingleOrder, start: float) -> float:
    """(3.3): `f(s) = A max(s + c - d, 0)^2 + W waste(s)`."""
    late = max(start + order.work_hours - order.due_hours, 0)
    return order.lateness_cost * late**2 + order.waste_cost * expected_waste(order, start)


def best_start(order: SingleOrder) -> float:
    """`s* = max(0, d - c + LambertW(L W E exp(-L d) / 2A) / L)`, which minimises f."""
    from scipy.special import wrightomega  # LambertW(exp(x)), which cannot overflow; slow to load

    rate, on_time = order.cancel_rate, order.due_hours - order.work_hours
    scale = rate * _delay_scale(order)
    return max(0.0, on_time + (float(wrightomega(log(scale) - rate * on_time).real) / rate if scale else 0))


def strict_start(order: SingleOrder) -> float:
    """`s** = max(0, d - c + W E / 2A)`, the best if an order is also charged for being overdue when cancelled."""
    growth = exp(min(order.cancel_rate * order.work_hours, 600))
    return max(0.0, order.due_hours - order.work_hours + _delay_scale(order) * growth)


def _delay_scale(order: SingleOrder) -> float:
    """`W E exp(-L c) / 2A`."""
    return order.waste_cost * _damped_excess(order.cancel_rate * order.work_hours) / (2 * order.lateness_cost)


def _damped_excess(x: float) -> float:
    """`(exp(x) - x - 1) exp(-x)`."""
    return max(-expm1(-x) - x * exp(-x), 0.0)
