"""Step 1 of the plan: from when a request may be made."""

from math import inf

from app.domain.calendar import to_hours
from app.domain.requests import Request
from app.planning.sequencing.catalogue import Catalogue
from app.planning.sequencing.queue import Job


def job_for(request: Request, arrived: float, catalogue: Catalogue) -> Job:
    """A dated dose waits until its shelf life reaches its due time, whatever its priority."""
    product = catalogue.numbers[request.product]
    if request.due_at is None:
        return Job(arrived, request.id, product, inf, request.priority)
    due = to_hours(request.due_at)
    shelf_life = catalogue.products[product].shelf_life_hours or inf
    return Job(max(arrived, due - shelf_life), request.id, product, due, request.priority)
