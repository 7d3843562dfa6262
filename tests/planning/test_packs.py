from decimal import Decimal
from itertools import product

from hypothesis import given
from hypothesis import strategies as st

from app.planning.materials.packs import PackOption, cheapest_packs

options = st.lists(
    st.tuples(st.integers(1, 40), st.integers(0, 60), st.integers(0, 5)), max_size=3, unique_by=lambda o: o[0]
)


@given(st.integers(0, 120), options)
def test_the_mix_is_the_cheapest_that_brute_force_finds(need, given):
    def cost_and_volume(counts):
        return tuple(sum(count * option[part] for count, option in zip(counts, given, strict=True)) for part in (1, 0))

    mixes = [cost_and_volume(counts) for counts in product(*(range(most + 1) for *_, most in given))]
    best = min((mix for mix in mixes if mix[1] >= need), default=None)
    found = cheapest_packs(
        Decimal(need), [PackOption(Decimal(size), Decimal(price), most) for size, price, most in given]
    )
    assert (found is not None and cost_and_volume([found.get(size, 0) for size, *_ in given])) == (best or False)
