from datetime import timedelta

from app.services.integration.inbox import get_entry
from app.services.requests import get_request
from tests.support import MONDAY
from tests.web.connected import send
from tests.web.support import Forms, fields, submit

ENTRY, COMPLETE = "/inbox/entry?id=1", "/inbox/complete"


def test_an_unknown_code_is_mapped_once_and_times_are_kept_exactly(pharmacy, admin):
    times = [MONDAY + timedelta(hours=hours, seconds=30) for hours in (5, 9)]
    send(pharmacy, due_times=times)
    assert "1 order from other systems needs attention" in admin.get("/floor").text
    assert "is not mapped to a product" in admin.get("/inbox").text
    assert "Nothing needs attention" in submit(admin, ENTRY, COMPLETE, product="MIN2").text
    assert [get_request(pharmacy, request_id=f"RX/1.{n}").due_at for n in (1, 2)] == times
    assert send(pharmacy, "RX/2").state == "taken"
    assert "Open the inbox" not in admin.get("/floor").text


def test_a_doubtful_dose_must_be_typed_and_the_code_need_not_be_remembered(pharmacy, admin):
    send(pharmacy, doubts=["The dose is a range."])
    assert fields(admin.get(ENTRY), COMPLETE)["quantity"] == [""]
    typed = {"product": "MIN2", "quantity": "3", "due_at": "2027-03-02T10:00", "remember": []}
    assert "not both" in submit(admin, ENTRY, COMPLETE, **typed, due_times="2027-03-02 11:00").text
    submit(admin, ENTRY, COMPLETE, **typed)
    request = get_request(pharmacy, request_id="RX/1")
    assert (request.quantity, request.due_at.day, send(pharmacy, "RX/2").state) == (3, 2, "needs_attention")


def test_an_order_that_changed_after_it_was_shown_is_refused(pharmacy, admin, clock):
    send(pharmacy)
    shown = admin.get(ENTRY)
    clock.advance(minutes=1)
    send(pharmacy, quantity=7)
    refused = submit(admin, shown, COMPLETE, product="MIN2")
    assert (refused.status_code, fields(refused, COMPLETE)["quantity"]) == (409, ["7"])


def test_only_a_manager_dismisses_and_gives_a_reason(pharmacy, admin, technician):
    send(pharmacy)
    assert set(Forms(technician.get(ENTRY).text).found) == {"/sign-out"}
    assert submit(admin, ENTRY, "/inbox/dismiss").status_code == 422
    submit(admin, ENTRY, "/inbox/dismiss", reason="Not made here")
    assert "Not made here" in admin.get("/inbox?state=dismissed").text


def test_codes_are_mapped_and_removed(pharmacy, admin):
    send(pharmacy)
    listed = submit(admin, "/drug-codes/new", "/drug-codes/new", system="NDC", code="123", product="MIN2")
    assert get_entry(pharmacy, entry_id=1).state == "taken"
    assert "No code is mapped yet" in submit(admin, listed, "/drug-codes/remove").text
