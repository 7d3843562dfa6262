from math import exp

import numpy as np
import pytest

from app.planning.sequencing.rates import Arrivals

T = 60 * 24
START = 500_000.0


def test_smoothed_rates_follow_the_formula_whatever_the_order_of_arrivals():
    times = START + np.random.default_rng(1).uniform(0, 5000, 300)
    one_by_one, at_once, now = Arrivals(2), Arrivals(2), START + 5100
    for at in times:
        one_by_one.add(0, at)
    at_once.add_many(np.zeros(300, dtype=np.intp), times)
    exposure = T * (1 - exp(-(now - times.min() + 24) / T))
    expected = [(np.exp((times - now) / T).sum() - 0.7) / exposure, 0.1 / exposure]
    assert one_by_one.smoothed(now) == pytest.approx(expected)
    assert at_once.smoothed(now) == pytest.approx(expected)
    assert at_once.weekly(now) == pytest.approx(one_by_one.weekly(now))


def test_weekly_rates_count_seven_days_and_refresh_every_eight_hours():
    arrivals = Arrivals(2)
    for hours_ago in (169, 100, 1, -1):
        arrivals.add(0, START - hours_ago)
    assert arrivals.weekly(START + 7) == pytest.approx([2 / 168, 1 / 8760])
    assert arrivals.weekly(START + 8)[0] == pytest.approx(3 / 168)
    arrivals.add(1, START - 5)  # reported late
    assert arrivals.weekly(START + 8)[1] == pytest.approx(1 / 168)
