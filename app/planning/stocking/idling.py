"""When to stop making stock: the paper's rules, each a hedging point or a workload. Here a_k = rho_k/rho."""

import math
from dataclasses import replace

from app.planning.stocking.model import TOLERANCE, Index, Point, Stocked, System, refusal, utilisation
from app.planning.stocking.single import best_base_stock


def pure_index_point(system: System, index: Index) -> Point:
    """For each product, the first x >= 0 whose index is not negative."""
    return tuple(
        next((stock for stock in range(product.ceiling) if index(position, stock) >= 0), product.ceiling)
        for position, product in enumerate(system)
    )


def allocated_shares(system: System) -> list[Stocked]:
    """Each product on a machine of its own, with the rate a_k mu_k."""
    load = utilisation(system)
    return [replace(product, production_rate=product.demand_rate / load) for product in system]


def allocated_point(system: System) -> Point:
    return tuple(map(best_base_stock, allocated_shares(system)))


def aggregate_workload(system: System) -> float:
    """B/mu for one product with all the demand, mu = lam/rho, and costs averaged with the weights a_k."""
    load, demand = utilisation(system), sum(product.demand_rate for product in system)
    holding = sum(product.load * product.holding_cost for product in system) / load
    shortage = sum(product.load * product.shortage_cost for product in system) / load
    return best_base_stock(Stocked(demand, demand / load, holding, shortage, system[0].backorders)) * load / demand


def longest_queue_point(system: System) -> Point:
    """(31), floored once: each of K queues is a shifted geometric law, with ratio z and the variance v it has under LQ.

    v = a_k^2 [rho/(1-rho)^2 + (K-1) rho (1 + rho + u rho^2 + u^2 rho^3)] with u = 1 - 2 a_k,
    z = 1 - (sqrt(4v+1) - 1)/(2v), and the level is ln(h/(h+b))/ln z + rho_k/(1-rho) - 1/(1-z).
    """
    if not all(product.backorders for product in system):
        raise refusal("The longest-queue idling rule exists for backorders only; with lost sales, use brownian.")
    load, levels = utilisation(system), []
    for product in system:
        share = product.load / load
        skew = 1 - 2 * share
        spread = (len(system) - 1) * load * (1 + load + skew * load**2 + skew**2 * load**3)
        variance = share**2 * (load / (1 - load) ** 2 + spread)
        ratio = 4 * variance / (math.sqrt(4 * variance + 1) + 1) ** 2
        quantile = math.log1p(product.shortage_cost / product.holding_cost) / -math.log(ratio)
        level = math.floor(quantile + product.load / (1 - load) - 1 / (1 - ratio) + TOLERANCE)
        levels.append(min(max(level, 0), product.ceiling))
    return tuple(levels)


def brownian_workload(system: System) -> float | None:
    """The threshold c of the heavy-traffic limit. None where the lost-sales iteration does not settle.

    Backorders: c = sum(lam_k/mu_k^2)/(1-rho) ln(1 + min(b_k mu_k)/min(h_k mu_k)).
    """
    holding = min(product.holding_cost * product.production_rate for product in system)
    if not all(product.backorders for product in system):
        return _lost_sales_threshold(system, holding)
    shortage = min(product.shortage_cost * product.production_rate for product in system)
    variance = sum(product.load / product.production_rate for product in system)
    return variance / (1 - utilisation(system)) * math.log1p(shortage / holding)


def _lost_sales_threshold(system: System, holding: float) -> float | None:
    """(67) with a signed drift, repeated until gamma_k, the share of time spent on each product, settles.

    With l_k = s_k/lam_k, R = min(l_k mu_k)/min(h_k mu_k), S = 2 sum gamma_k/mu_k and nu = 2 (1-rho)/S:
    e^y - y - 1 = nu (1-rho) R, c = y/nu, and the work lost is beta = (1-rho)/(e^y - 1).
    At rho = 1, c = sqrt(S R) and beta = S/(2c). Work is lost from the products in rising order of l_k mu_k.
    """
    cheapest_first = sorted(system, key=lambda product: product.shortage_cost / product.load, reverse=True)[::-1]
    ratio = cheapest_first[0].shortage_cost / cheapest_first[0].load / holding
    slack = 1 - utilisation(system)
    variance = 2 * sum(product.load / product.production_rate for product in system)
    for _ in range(max(5, min(200, 20_000 // len(system)))):
        if variance <= 0 or ratio <= 0:
            return None
        drift = 2 * slack / variance
        if abs(slack) < 1e-7 or drift * slack * ratio < 1e-16:
            threshold = math.sqrt(variance * ratio)
            lost = variance / (2 * threshold)
        else:
            root = _exponential_root(drift * slack * ratio, drift)
            threshold, lost = root / drift, slack / math.expm1(root)
        previous, variance = variance, 0
        for product in cheapest_first:
            taken = min(lost, product.load)
            lost -= taken
            variance += 2 * (product.load - taken) / product.production_rate
        if math.isclose(variance, previous, rel_tol=TOLERANCE):
            return threshold
    return None


def _exponential_root(value: float, sign: float) -> float:
    """Solve e^y - y - 1 = value by Newton's method, which is monotone from these bounds. SciPy is slow to import."""
    bound = value + math.sqrt(2 * value)
    root = math.log1p(bound) if sign > 0 else -bound
    for _ in range(8):
        root -= (math.expm1(root) - root - value) / math.expm1(root)
    return root
