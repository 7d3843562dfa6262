"""Requests, from a folder."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

from app.domain.errors import Problem
from app.domain.folder import Folder
from app.domain.progress import Progress
from app.domain.requests import Request, RequestStatus, StoredRequest
from app.exchange.options import ReadOptions as ReadOptions
from app.services.pharmacy import Change
from app.services.requests import UNPINNED, differences, timing_problem
from app.store import catalogue, requests, revisions
from app.store.rows import chunks


def sort_requests(change: Change, folder: Folder, problems: list[Problem]) -> tuple[list[Request], list[Request]]:
    """The new requests, and the waiting ones that the file shows to have ended. Adds to `problems`."""
    new, ended = [], []
    for index, request, stored in _beside_stored(change, folder.requests):
        if stored is None:
            new.append(request)
            if problem := timing_problem(request, change.now):
                problems.append(replace(problem, place=folder.place("requests", index)))
            continue
        waits = stored.status in (RequestStatus.OPEN, RequestStatus.HELD)
        if waits and request.initial_status is not RequestStatus.OPEN:
            ended.append(request)
            stored = stored.changed({"cancelled_at": request.cancelled_at, "finished_at": request.finished_at})
        if different := differences(stored, request):
            message = f"is already stored with other content: {'; '.join(different)}"
            problems.append(Problem(message, "id", request.id, folder.place("requests", index)))
    return new, ended


def overdue_note(change: Change, new: Sequence[Request]) -> list[str]:
    """Past orders without an end join the queue, which somebody who loads a history may not expect."""
    limit = timedelta(hours=catalogue.load_settings(change.connection).age_limit_hours)
    overdue = sum(
        each.initial_status is RequestStatus.OPEN
        and (each.due_at or (each.received_at or change.now) + limit) < change.now
        for each in new
    )
    note = (
        f"{overdue:,} of the new requests {'is' if overdue == 1 else 'are'} already overdue, and will be advised as "
        "work to make. If they are history, give each a finished_at or cancelled_at, and import the file again."
    )
    return [note] if overdue else []


def _beside_stored(change: Change, given: Sequence[Request]) -> Iterator[tuple[int, Request, StoredRequest | None]]:
    for chunk in chunks(enumerate(given)):
        stored = requests.by_id(change.connection, [request.id for _, request in chunk])
        for index, request in chunk:
            yield index, request, stored.get(request.id)


def store_requests(change: Change, new: list[Request], ended: list[Request], progress: Progress) -> int:
    stored = 0
    for chunk in chunks(new):
        requests.add(change.connection, chunk, revision=change.revision, now=change.now)
        stored += len(chunk)
        progress(stored / len(new))
    for request in ended:
        times = {"cancelled_at": request.cancelled_at, "finished_at": request.finished_at}
        status = request.initial_status
        requests.change(
            change.connection, [request.id], change.revision, status=status, hold_reason=None, **times, **UNPINNED
        )
    if new or ended:
        revisions.mark_history_changed(change.connection)
    return len(new) + len(ended)
