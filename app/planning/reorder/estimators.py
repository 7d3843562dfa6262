"""Forecasts of daily demand, and the margin that covers a window of days at a given risk."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from app.domain.reorder_settings import Estimator
from app.planning.arrays import Floats, Integers

LONGEST_HISTORY = 1092
LEVEL_HALF_LIVES = (14, 91)
SPREAD_HALF_LIFE = 60
ERROR_HALF_LIFE = 365
AIM = 0.65
"""The share of the risk that calibration aims at: the risk asked is a ceiling, and the estimate is noisy."""
_NOISE_DEVIATIONS = 1.25
_DORMANT_DAYS = 365
_WARM_UP = 14
_PRIOR_DAYS = 30
_PRIOR = np.linspace(0.05, 13.95, 140)
_PRIOR_WEIGHTS = _PRIOR_DAYS * np.exp(-_PRIOR) / np.exp(-_PRIOR).sum()


@dataclass(frozen=True)
class Fit:
    """Day t has the mean `level * shape[t % 7]` and the variance `spread * shape[t % 7]`; day 0 starts the history.

    Entry t of `levels` and `spreads` is the estimate after day t.
    """

    history: Floats
    shape: Floats
    levels: Floats
    spreads: Floats

    @property
    def level(self) -> float:
        return float(self.levels[-1])

    def ahead(self, days: int) -> Floats:
        """The weekday factors from today on."""
        return self.shape[(len(self.history) + np.arange(days)) % 7]


def fit(history: Floats) -> Fit:
    """Exponentially weighted. The slow level gives way to the quick one as they differ by more than noise would.

    Returns lower the level, but do not widen the spread.
    """
    history = history[-LONGEST_HISTORY:]
    issued, days = np.maximum(history, 0), np.arange(len(history))
    if not issued[-_DORMANT_DAYS:].any():
        return Fit(history, np.ones(7), np.zeros(1), np.zeros(1))
    shape = _weekday_shape(issued, days % 7)
    factors = shape[days % 7]
    quick, slow = (_smoothed(history, factors, life) for life in LEVEL_HALF_LIVES)
    noise = np.sqrt(_spreads(issued, slow, factors) * np.log(2) / 2 / LEVEL_HALF_LIVES[0])
    change = np.clip(np.abs(quick - slow) / np.maximum(noise, 1e-12) - _NOISE_DEVIATIONS, 0, 1)
    levels = np.maximum(slow + change * (quick - slow), 0)
    return Fit(history, shape, levels, _spreads(issued, levels, factors))


def _spreads(issued: Floats, levels: Floats, factors: Floats) -> Floats:
    errors = issued - np.concatenate(([0.0], levels[:-1])) * factors
    return _smoothed(errors**2, factors, SPREAD_HALF_LIFE)


def recency(days: int, half_life: float) -> Floats:
    """Weights that rise to 1 on the last day."""
    return np.exp2(np.arange(1 - days, 1) / half_life)


def margins(model: Fit, starts: Integers, estimator: Estimator, risk: float, lead: int, order_size: float) -> Floats:
    """For each day k, how far the demand of days `starts[k]` to k may exceed its mean, with probability 1 - risk."""
    if not model.spreads[-1]:
        return np.zeros(len(starts))
    factors = np.concatenate(([0.0], model.ahead(len(starts)).cumsum()))
    exposure = factors[1:] - factors[starts]
    mean: Floats = model.level * exposure
    deviation: Floats = np.sqrt(model.spreads[-1] * exposure)
    if estimator == "gaussian":
        return -NormalDist().inv_cdf(risk) * deviation
    if estimator == "adaptive":
        return max(_calibrated(model, AIM * risk, lead, order_size), 0) * deviation
    lengths = np.arange(len(starts)) - starts + 1
    if estimator == "empirical" and len(model.history) >= lengths.max() + 7 * 8:
        return np.maximum(_empirical(model.history, lengths, risk) - mean, 0)
    return np.maximum(_negative_binomial(mean, deviation**2, risk) - mean, 0)


def _weekday_shape(issued: Floats, weekdays: Integers) -> Floats:
    """Shrunk towards a flat week by as much as one day of use on each weekday."""
    seen = np.bincount(weekdays, minlength=7)
    means = np.bincount(weekdays, issued, minlength=7) / np.maximum(seen, 1)
    ratios = np.where(seen > 0, means / issued.mean(), 1)
    trust = np.count_nonzero(issued) / (np.count_nonzero(issued) + 7)
    shape: Floats = trust * ratios + 1 - trust
    return shape / float(shape.mean())


def _smoothed(values: Floats, factors: Floats, half_life: float) -> Floats:
    weights = recency(len(values), half_life)
    smoothed: Floats = (values * weights).cumsum() / (factors * weights).cumsum()
    return smoothed


def _calibrated(model: Fit, risk: float, lead: int, order_size: float) -> float:
    """The z at which the share of days without stock would have been `risk`, with recent days counting most.

    r is a past window's forecast error and q the order size, both in standard deviations. Over an order cycle the
    stock position is spread evenly from z to z + q, so that window ends short with probability clip((r - z) / q, 0, 1)
    (Hadley and Whitin's (Q, r) argument). A prior with an exponential tail stands in for errors not seen yet.
    """
    count = len(model.history)
    length = lead + 1 + 2 * (lead // 5)
    days = np.arange(count)
    lengths = _window_lengths(model.shape, length)[days % 7]
    ends = days[days - lengths >= _WARM_UP]
    starts = ends + 1 - lengths[ends]
    used = np.concatenate(([0.0], model.history.cumsum()))
    factors = np.concatenate(([0.0], model.shape[days % 7].cumsum()))
    exposure = factors[ends + 1] - factors[starts]
    spreads = np.maximum(model.spreads[starts - 1], 0.1 * model.spreads[-1])
    past = (used[ends + 1] - used[starts] - model.levels[starts - 1] * exposure) / np.sqrt(spreads * exposure)
    errors = np.concatenate((past, _PRIOR - 1))
    weights = np.concatenate((recency(len(past), ERROR_HALF_LIFE), _PRIOR_WEIGHTS))
    order = np.argsort(errors)
    errors, weights = errors[order], weights[order] / weights.sum()
    excess = (weights * errors)[::-1].cumsum()[::-1] - errors * weights[::-1].cumsum()[::-1]
    size = max(order_size / float(np.sqrt(model.spreads[-1] * length)), 0.01)
    short = (excess - np.interp(errors + size, errors, excess)) / size
    return float(np.interp(-risk, -short, errors))


def _window_lengths(shape: Floats, length: int) -> Integers:
    """By last day. Days of little use do not count, as a lead time skips the weekend, so no window is nearly empty."""
    back = shape[(np.arange(7)[:, None] - np.arange(length + 7)) % 7] > 0.4
    lengths: Integers = (back.cumsum(axis=1) < min(length, back.sum(axis=1).min())).sum(axis=1) + 1
    return lengths


def _empirical(history: Floats, lengths: Integers, risk: float) -> Floats:
    """The upper sample quantile of past windows of the same length that end on the same weekday."""
    used = np.concatenate(([0.0], history.cumsum()))
    keys = [((len(history) + day) % 7, int(length)) for day, length in enumerate(lengths)]
    bounds = {}
    for weekday, length in set(keys):
        ends = np.arange(weekday + 1, len(used), 7)
        ends = ends[ends >= length]
        sums = np.sort(used[ends] - used[ends - length])
        bounds[weekday, length] = sums[int(np.ceil((1 - risk) * (len(sums) - 1)))]
    return np.array([bounds[key] for key in keys])


def _negative_binomial(mean: Floats, variance: Floats, risk: float) -> Floats:
    """Matched on mean and variance. Small amounts are counted in finer units, so that the variance exceeds the mean."""
    from scipy.special import nbdtrik

    mean = np.maximum(mean, 1e-6 * np.sqrt(variance))
    unit = np.minimum(1, variance / mean / 1.05)
    success = unit * mean / variance
    quantile: Floats = np.ceil(nbdtrik(1 - risk, mean / unit * success / (1 - success), success)) * unit
    return np.where(np.isfinite(quantile), quantile, mean - NormalDist().inv_cdf(risk) * np.sqrt(variance))
