"""The default policy: the best-scoring batch among those that keep due times and the age limit.

The constants were fitted on generated workloads. docs/sequencing.md gives the rule in full.
"""

from math import inf

import numpy as np

from app.domain.changeovers import Cleaning
from app.planning.arrays import Floats, Integers, Mask
from app.planning.reasons import Reason, Rule
from app.planning.sequencing.catalogue import UNKNOWN
from app.planning.sequencing.choice import Choice, Options
from app.planning.sequencing.lookahead import Plan, fits_first, line_hours, station_shares
from app.planning.sequencing.runs import followers

CLEANING_PRICE = 6.0
"""A minute of cleaning counts as this many of production, because a better order can avoid it."""
RATE_FLOOR = 0.2
"""Stops a product that is hardly ever ordered from always going first."""
AGE_BOOST = 1.4
"""What a line gains by the time it reaches the age limit."""
RUN_BONUS = np.array([1, 1.15, 1.3, 1.45, 1.6])
"""By the number of products that can follow in the run."""
BREAKS_A_RUN = 0.4
"""What is left of the score of a batch that skips a weaker product, or takes from another station's run."""

LIMIT_USED = 0.99
"""The share of the age limit that is planned for."""
BACKLOG_AIM = 0.8
"""In a backlog, aim for this share of the worst wait that oldest-first, with full cleans, would give."""
NEARLY_OLDEST = 0.96
OLD_ENOUGH_FOR_A_RUN = 0.5
"""In a backlog, the shares of the oldest age from which any line, and one with a short changeover, may go first."""
DUE_CAUTION = 2.0
"""Dated work is planned at this multiple of its time, which leaves room for doses that are not yet ordered."""

_TIE = 1 - 1e-7


def choose_campaign(options: Options) -> Choice:
    ages = options.now - options.oldest
    by_age = options.oldest.argsort(kind="stable")
    oldest_age = float(ages[by_age[0]])
    scores, following = _scores(options, ages, oldest_age)
    position = _best(scores)
    reason = None
    if position != by_age[0]:
        allowed, pressure = _within_age_limit(options, ages, by_age, position)
        if allowed is not None:
            scores = np.where(allowed, scores, -1)
            position = _best(scores)
            reason = _age_reason(options, float(ages[position]), pressure)
    due = options.floor.queue.earliest_due[options.products]
    if due[first := int(due.argmin())] < inf and not _keeps_due_times(options, due, position):
        return Choice(first, Reason(Rule.DUE, {"due_in_hours": float(due[first]) - options.now}))
    return Choice(position, reason or _score_reason(options, position, int(following[position]) + 1))


def _scores(options: Options, ages: Floats, oldest_age: float) -> tuple[Floats, Integers]:
    """The waiting that each batch saves for its time, and how many products could follow it in a run.

    `w b (b + 1) / lam` is the index's gain from clearing b requests now rather than letting the batch grow.
    """
    floor, products, changeovers = options.floor, options.products, options.changeovers
    catalogue = floor.catalogue
    cleared, rates = options.waiting, floor.rates[products]
    if catalogue.limits_batches:
        room = catalogue.max_batch[products]
        cleared, rates = np.minimum(cleared, room), rates * (cleared < room)  # a full batch gains nothing by waiting
    rates += np.sqrt(cleared) * (RATE_FLOOR / float(options.waiting.sum()))
    gain = catalogue.weights[products] * cleared * (cleared + 1) / rates
    time = options.hours + (CLEANING_PRICE - 1) * changeovers
    scores = gain / (time * np.sqrt(time)) * (1 + ages * ages * (AGE_BOOST / max(floor.age_limit, oldest_age) ** 2))
    if catalogue.rule.ascending == catalogue.rule.full:
        return scores, np.zeros(len(products), dtype=np.intp)

    order = catalogue.ladder.rungs[products].argsort()
    links, cleaning = catalogue.ladder.links(products[order]), changeovers[order]
    following = np.empty_like(order)
    following[order] = followers(links)
    scores *= RUN_BONUS.take(following, mode="clip")
    scores[order[1:][links & (cleaning[:-1] <= cleaning[1:])]] *= BREAKS_A_RUN
    for other in options.colleagues():
        if other.last != UNKNOWN:
            theirs = catalogue.changeover_hours(other.last)[products]
            on_their_run = other.can_make[products] & (theirs <= catalogue.rule.ascending / 60)
            scores[on_their_run & (theirs < changeovers)] *= BREAKS_A_RUN
    return scores, following


def _best(scores: Floats) -> int:
    """Scores that differ by rounding alone are a tie, which the lowest product number wins."""
    return int((scores >= scores[scores.argmax()] * _TIE).argmax())


def _within_age_limit(options: Options, ages: Floats, by_age: Integers, wish: int) -> tuple[Mask | None, float | None]:
    """The options that the age limit allows, or None if it allows `wish`.

    Also when the request that stands in the way of `wish` reaches the limit, or None in a backlog.
    """
    floor, work = options.floor, line_hours(options)[by_age]
    limit, since = LIMIT_USED * floor.age_limit, options.oldest[by_age]
    if floor.calendar.always_open and ages[by_age[0]] + work.sum() + options.hours[wish] < limit:
        return None, None
    shares = station_shares(options)
    plan = Plan(options, work, None if shares is None else shares[by_age])
    worst = float((plan.finishes() - since).max())
    slack = plan.slack(since + max(limit, BACKLOG_AIM * worst))
    allowed = np.empty(len(by_age), dtype=bool)
    allowed[by_age] = fits_first(options.hours[by_age], slack)
    if worst > limit and not allowed[wish]:
        short = options.changeovers <= floor.catalogue.rule.ascending / 60
        allowed |= ages >= ages[by_age[0]] * np.where(short, OLD_ENOUGH_FOR_A_RUN, NEARLY_OLDEST)
    if allowed[wish]:
        return None, None
    return allowed, None if worst > limit else float(since[slack.argmin()]) + floor.age_limit


def _keeps_due_times(options: Options, due: Floats, wish: int) -> bool:
    """Whether every dated line that is due sooner than `wish` can wait for it."""
    sooner = (due < due[wish]).nonzero()[0]
    if not len(sooner):
        return True
    sooner = sooner[due[sooner].argsort(kind="stable")]
    shares = station_shares(options)
    plan = Plan(options, DUE_CAUTION * line_hours(options)[sooner], None if shares is None else shares[sooner])
    return bool(options.hours[wish] < plan.slack(due[sooner]).min() * _TIE)


def _age_reason(options: Options, age: float, passes_at: float | None) -> Reason:
    numbers = {"age_hours": age, "age_limit_hours": options.floor.age_limit}
    if passes_at is None:
        return Reason(Rule.BACKLOG, numbers)
    opens = options.floor.calendar.next_open(passes_at)
    if opens > passes_at:
        return Reason(Rule.LIMIT_WHILE_CLOSED, numbers | {"opens_in_hours": opens - options.now})
    return Reason(Rule.LIMIT_AHEAD, numbers | {"limit_in_hours": passes_at - options.now})


def _score_reason(options: Options, position: int, run: int) -> Reason:
    catalogue, bench, product = options.floor.catalogue, options.bench, int(options.products[position])
    numbers = {
        "waiting": float(min(options.waiting[position], catalogue.max_batch[product])),
        "products_compared": len(options.products),
        "run_products": run,
    }
    short = options.changeovers[position] <= catalogue.rule.ascending / 60 < catalogue.rule.full / 60
    if short and options.floor.changeover(bench, product, options.now).cleaning is Cleaning.ASCENDING:
        return Reason(Rule.CONTINUES_RUN, numbers)
    return Reason(Rule.STARTS_RUN if run > 1 else Rule.INDEX, numbers)
