"""The site alone has no sender, so nothing is sent."""

from app.services.integration.webhooks import list_webhooks
from tests.support import ADMIN
from tests.web.connected import UNUSED_ADDRESS, paused_webhook
from tests.web.support import submit

VIEW = "/webhooks/view?id=1"


def test_the_secret_is_shown_once(pharmacy, admin):
    refused = submit(admin, "/webhooks", "/webhooks/new", url=UNUSED_ADDRESS, kinds="user")
    assert (refused.status_code, list_webhooks(pharmacy, ADMIN)) == (422, [])
    assert "whsec_" in submit(admin, refused, "/webhooks/new", kinds="batch.completed, request").text
    assert list_webhooks(pharmacy, ADMIN)[0].kinds == ("batch.completed", "request")
    assert "whsec_" not in admin.get("/webhooks").text + admin.get(VIEW).text


def test_a_webhook_is_replayed_resumed_paused_and_deleted(pharmacy, admin):
    assert paused_webhook(pharmacy).cursor > 0
    assert "It answered 503" in admin.get(VIEW).text
    submit(admin, VIEW, "/webhooks/replay")
    assert list_webhooks(pharmacy, ADMIN)[0].cursor == 0
    for action, active in (("resume", True), ("pause", False)):
        submit(admin, VIEW, f"/webhooks/{action}")
        assert list_webhooks(pharmacy, ADMIN)[0].active == active
    assert "There are no webhooks" in submit(admin, VIEW, "/webhooks/delete").text
