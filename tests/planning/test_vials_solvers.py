"""The dynamic programme, the MIP and brute force agree."""

from datetime import date
from decimal import Decimal
from itertools import combinations, product
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.planning.materials.packs import PackOption, cheapest_packs
from app.planning.vials.cover import Cover, Size, cover_for
from app.planning.vials.group import Group, Supply, Waiting
from app.planning.vials.mip import solve_mip
from app.planning.vials.myopic import choose_myopic

sizes = st.lists(
    st.builds(Size, st.integers(4, 30), st.integers(1, 60).map(float), st.none() | st.none() | st.integers(1, 6)),
    min_size=1,
    max_size=2,
    unique_by=lambda size: size.volume,
).map(tuple)
remainders = st.just(0) | st.integers(0, 25)


@st.composite
def groups(draw, items=1, name="a"):
    supplies = []
    for item in range(items):
        packs = draw(sizes)
        price, life = min(size.price / size.volume for size in packs), draw(st.sampled_from([0, 0, 1]))
        cover = cover_for(packs, 300)
        supplies.append(Supply(str(item), 1, packs, cover, price, draw(remainders), draw(remainders), 1, [life], {}))
    needs = st.tuples(*[st.integers(1, 40)] * items)
    doses = draw(st.lists(st.tuples(needs, st.integers(-8, 24)), max_size=5))
    waiting = [Waiting(f"{name}{n}", "P", 1, need, 0, 1, charge / 4) for n, (need, charge) in enumerate(doses)]
    load = tuple(
        draw(st.integers(0, min(60, each.sizes[0].volume * (each.sizes[0].available or 99)))) for each in supplies
    )
    return Group(date(2027, 3, 1), supplies, load, waiting, draw(st.none() | st.integers(0, 3)))


def subsets(doses):
    return [list(chosen) for count in range(len(doses) + 1) for chosen in combinations(doses, count)]


def cost_by_hand(group, early):
    """Tries every mix of packs, and shares no code with the solvers."""
    total = sum(dose.charge for dose in early) if group.room is None or len(early) <= group.room else inf
    for at, supply in enumerate(group.supplies):
        load = group.load[at] + sum(dose.needs[at] for dose in early)
        fresh, paid = max(0, load - supply.expiring - supply.lasting), inf
        for counts in product(*(range((size.available or fresh // size.volume + 1) + 1) for size in supply.sizes)):
            mix = list(zip(counts, supply.sizes, strict=True))
            if sum(count * size.volume for count, size in mix) >= fresh:
                paid = min(paid, sum(count * size.price for count, size in mix))
        total += supply.price * max(0, supply.expiring - load)
        total += 0 if supply.lives[0] and paid < inf else paid - supply.price * fresh
    return total


@settings(max_examples=120, deadline=None)
@given(groups() | groups(items=2))
def test_the_programme_and_the_mip_equal_brute_force(group):
    least = min(cost_by_hand(group, early) for early in subsets(group.waiting))
    for answer in (choose_myopic(group), solve_mip([group])):
        assert answer.proven
        assert cost_by_hand(group, answer.early) == pytest.approx(least, abs=1e-5)


@settings(max_examples=30, deadline=None)
@given(groups(name="a"), groups(name="b"), st.integers(0, 3), st.integers(0, 10))
def test_the_mip_with_a_capacity_equals_brute_force(one, other, capacity, overtime):
    costs = [{frozenset(s): cost_by_hand(group, s) for s in subsets(group.waiting)} for group in (one, other)]

    def total(first, second):
        return costs[0][first] + costs[1][second] + overtime * max(0, len(first) + len(second) - capacity)

    early = frozenset(solve_mip([one, other], capacity, overtime).early)
    found = total(early & set(one.waiting), early & set(other.waiting))
    assert found == pytest.approx(min(total(*pair) for pair in product(*costs)), abs=1e-5)


@settings(max_examples=100, deadline=None)
@given(sizes, st.integers(1, 200))
def test_the_table_of_packs_costs_what_a_pick_list_would(packs, need):
    picked = cheapest_packs(Decimal(need), [PackOption(Decimal(v), Decimal(p), n) for v, p, n in packs])
    prices = {size.volume: size.price for size in packs}
    expected = inf if picked is None else sum(prices[size] * count for size, count in picked.items())
    cover = Cover(packs, 200)
    assert cover.one(need)[1] == cover.many(np.array([need]))[1][0] == expected
