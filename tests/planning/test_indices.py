"""The O(n) indices against the paper's matrices, built as equations (10) and (22) give them."""

import numpy as np
import pytest

from app.planning.sequencing.indices import age_sdre_index, sdre_index, x_index


def instance(seed, n):
    random = np.random.default_rng(seed)
    times = random.uniform(0.25, 1.5, n) + random.choice([0.05, 0.25, 0.33], (n, n))
    waiting = random.integers(1, 9, n).astype(float)
    return times, waiting, random.exponential(0.05, n) + 1e-4, random.uniform(0.5, 3, n), int(random.integers(n))


def paper_matrices(times, waiting, rates, diagonal, last):
    n = len(waiting)
    state = np.concatenate([waiting, np.eye(n)[last]])
    a = np.diag(np.concatenate([np.ones(n), np.zeros(n)]))
    b = np.vstack([np.outer(rates, state[n:] @ times) - np.diag(waiting), np.eye(n)])
    return state, a, b, np.diag(np.concatenate([diagonal, np.zeros(n)]))


def change_in_cost(state, a, b, q):
    following = [a @ state + b @ action for action in np.eye(b.shape[1])]
    return np.array([x @ q @ x for x in following]) - state @ q @ state


@pytest.mark.parametrize("seed", range(20))
def test_sdre_equals_the_matrix_form(seed):
    times, waiting, rates, weights, last = instance(seed, 2 + 3 * seed)
    expected = change_in_cost(*paper_matrices(times, waiting, rates, weights / (2 * rates), last))
    assert sdre_index(times[last], waiting, rates, weights) == pytest.approx(expected, rel=1e-8, abs=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_age_sdre_equals_the_matrix_form(seed):
    times, waiting, rates, weights, last = instance(seed, 12)
    ages = waiting * np.random.default_rng(seed).uniform(1, 30, 12)
    expected = change_in_cost(*paper_matrices(times, waiting, rates, weights * ages / waiting**2, last))
    assert age_sdre_index(times[last], waiting, rates, weights, ages) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(5))
def test_q_solves_the_riccati_equation(seed):
    times, waiting, rates, weights, last = instance(seed, 8)
    _, a, b, q = paper_matrices(times, waiting, rates, weights / (2 * rates), last)

    def right_side(p):
        return q + a.T @ (p - p @ b @ np.linalg.inv(b.T @ p @ b) @ b.T @ p) @ a

    assert right_side(q) == pytest.approx(q, abs=1e-6)
    assert right_side(2 * q) != pytest.approx(2 * q, abs=1e-6)


def test_x_index_is_weighted_requests_per_hour_less_half_the_rate():
    assert x_index(*np.array([[0.5], [3], [0.2], [2]])) == pytest.approx([2 * 3 / 0.5 - 2 * 0.2 / 2])
