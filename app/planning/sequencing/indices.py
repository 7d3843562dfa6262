"""The paper's indices, each in O(n).

Every array has one entry for each product that has waiting requests:
`hours` (S) is changeover plus production time, `waiting` (q) the queue length, `rates` (lam) the arrivals per hour,
and `weights` (w) the cost of an hour's wait.
"""

from app.planning.arrays import Floats


def sdre_index(hours: Floats, waiting: Floats, rates: Floats, weights: Floats) -> Floats:
    """Equation (23), x'Qx at the next state with Q = diag(w / 2 lam), less x'Qx now. The least is best.

    `S_a sum(w q) + S_a^2 sum(w lam) / 2 - w_a q_a^2 / (2 lam_a) - w_a q_a S_a`
    """
    return _next_state_cost(hours, waiting, rates, weights / (2 * rates))


def age_sdre_index(hours: Floats, waiting: Floats, rates: Floats, weights: Floats, total_ages: Floats) -> Floats:
    """As `sdre_index`, with Q = diag(w * (sum of ages) / q^2), so that x'Qx is the queue's true weighted age."""
    return _next_state_cost(hours, waiting, rates, weights * total_ages / waiting**2)


def x_index(hours: Floats, waiting: Floats, rates: Floats, weights: Floats) -> Floats:
    """`w_a q_a / S_a - w_a lam_a / 2`. The greatest is best."""
    return weights * (waiting / hours - rates / 2)


def _next_state_cost(hours: Floats, waiting: Floats, rates: Floats, diagonal: Floats) -> Floats:
    """The change in sum(d q^2) when every queue grows by lam S_a and queue a loses the q_a that were waiting."""
    priced_rates = diagonal * rates
    growth = hours * (2 * float(priced_rates @ waiting) + hours * float(priced_rates @ rates))
    return growth - waiting * (diagonal * waiting + 2 * priced_rates * hours)
