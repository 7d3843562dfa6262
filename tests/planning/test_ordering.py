import numpy as np
import pytest

from app.planning.sequencing.ordering import stable_order

RANDOM = np.random.default_rng(0)


@pytest.mark.parametrize(
    "values",
    [
        RANDOM.permutation(5000)[:1500],
        500_000 + RANDOM.integers(0, 300, 1500) / 60,
        RANDOM.normal(size=1500),
        10 ** RANDOM.uniform(-9, 9, 1500),
        np.array([2.0, 1.0, 2.0]),
    ],
    ids=["ranks", "times with ties", "negative", "too wide to pack", "short"],
)
def test_the_order_is_that_of_a_stable_sort(values):
    assert stable_order(values).tolist() == sorted(range(len(values)), key=values.__getitem__)
