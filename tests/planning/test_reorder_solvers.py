from dataclasses import replace
from math import gcd

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.planning.reorder.dynamic import solve_alone
from app.planning.reorder.enumeration import solve_by_enumeration
from app.planning.reorder.mip import solve_together
from app.planning.reorder.model import Limit, Model, Option, within
from app.planning.reorder.shared import safe_plans


def worked_example(fixed, pack=1, storage=np.inf):
    supply, mean = np.array([22.0] + [27] * 7), 5 * np.arange(1, 9)
    options = [Option(0, day, day + 2, pack, 227 * pack, fixed, -(-4 // pack), 1000 // pack) for day in range(5)]
    need = np.array([13, 21, 28, 35, 42, 48, 55, 61]) + 2 - supply
    return Model(options, supply - mean, need, np.maximum(storage - supply + mean - 5, 0), pack, 0.15, 1e5)


def by_mip(model, limits=()):
    (packs,), proven = solve_together([model], limits, [], 30)
    assert proven
    return packs


@pytest.mark.parametrize(
    ("model", "cost", "orders"),
    [
        (worked_example(2), 8203.35, {0: 10, 2: 13, 4: 13}),
        (worked_example(2, pack=10), 9114.65, None),
        (worked_example(20), 8229.05, {0: 36}),
        (worked_example(20, storage=45), 8240.50, None),
    ],
)
def test_the_worked_example(model, cost, orders):
    packs = solve_alone(model)
    assert [model.cost(packs), model.cost(by_mip(model)), solve_by_enumeration(model)] == pytest.approx([cost] * 3)
    assert orders in (None, packs)


@st.composite
def models(draw):
    days, options = 7, []
    for offer in range(draw(st.integers(1, 2))):
        lead, size, least = draw(st.integers(0, 3)), draw(st.sampled_from([1, 2, 5, 6])), draw(st.integers(1, 4))
        most = draw(st.none() | st.integers(least, least + 6))
        terms = size, size * draw(st.integers(5, 9)), draw(st.integers(0, 20)), least, most
        open_days = draw(st.sets(st.integers(0, days - 1 - lead), min_size=1, max_size=2 if offer else 3))
        options += [Option(offer, day, day + lead, *terms) for day in sorted(open_days)]
    used = np.cumsum(draw(st.lists(st.integers(1, 9), min_size=days, max_size=days)))
    base = draw(st.integers(0, 12)) - used.astype(float)
    room = np.maximum(draw(st.sampled_from([np.inf, 12, 25])) - base, 0)
    step = gcd(*(option.size for option in options))
    holding, penalty = draw(st.sampled_from([0, 0.15, 2])), draw(st.sampled_from([4, 1000]))
    return Model(
        options, base, draw(st.sampled_from([0, 2.5])) - base, room, step, holding, penalty, draw(st.integers(0, 5))
    )


@settings(max_examples=30, deadline=None, derandomize=True)
@given(models())
def test_the_three_solvers_agree(model):
    packs = solve_alone(model)
    assert (model.deliveries(packs).cumsum() <= model.room).all()
    assert all(model.options[i].least <= n <= (model.options[i].most or n) for i, n in packs.items())
    assert [model.cost(by_mip(model)), solve_by_enumeration(model)] == pytest.approx([model.cost(packs)] * 2, abs=0.01)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(models(), st.integers(0, 3), st.integers(0, 300))
def test_under_a_cap_and_a_budget_the_mip_is_exact_and_the_fallback_is_safe(model, cap, budget):
    limits = [
        Limit("max_orders", {(0, o): (0, 1) for o in range(len(model.options))}, cap),
        Limit("budget", {(0, o): (each.price, each.fixed) for o, each in enumerate(model.options)}, budget),
    ]
    best, safe = by_mip(model, limits), safe_plans([model], [solve_alone(model)], limits, [])
    assert model.cost(best) == pytest.approx(solve_by_enumeration(model, limits), abs=0.01)
    assert within([best], limits, [])
    assert within(safe, limits, [])
    assert model.cost(safe[0]) >= model.cost(best) - 0.01


def test_ties_go_to_the_later_order():
    model = replace(worked_example(20), holding=0, need=np.array([0.0] * 7 + [9]))
    assert solve_alone(model) == {4: 9}
