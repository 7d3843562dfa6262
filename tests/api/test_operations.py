import json
import logging

from fastapi.testclient import TestClient
from prometheus_client.parser import text_string_to_metric_families

from app.server.logs import JsonLines, with_call_log
from app.services.reorder.refresh import refresh_plans
from tests.support import order


def test_metrics_give_queue_age_advice_latency_plan_freshness_and_webhook_backlog(api, pharmacy, clock):
    api.post("/webhooks", json={"url": "http://127.0.0.1:9/never-called", "kinds": ["request"]})
    refresh_plans(pharmacy)
    order(pharmacy, "A", "MIN2")
    clock.advance(minutes=10)
    order(pharmacy, "B", "MIN2")
    api.get("/next-batch?station=bench")
    families = text_string_to_metric_families(api.get("http://testserver/metrics").text)
    values = {
        sample.name.removeprefix("nextbatch_"): round(sample.value) for each in families for sample in each.samples
    }
    assert [values[name] for name in ("queue_age_seconds", "reorder_plan_lag_seconds", "webhook_backlog_events")] == [
        600,
        600,
        2,
    ]
    assert values["advice_seconds_count"] >= 1


def test_logs_are_json_lines_without_anything_that_was_sent(api, caplog):
    client = TestClient(with_call_log(api.app), headers=api.headers)
    with caplog.at_level(logging.INFO, "app.calls"):
        client.get("/api/v1/requests/MARKER?search=MARKER")
        try:
            raise ValueError("".join(["MAR", "KER"]))
        except ValueError:
            logging.getLogger("app.calls").exception("It failed")
    lines = [JsonLines().format(record) for record in caplog.records if record.name == "app.calls"]
    call, failure = map(json.loads, lines)
    assert (call["route"], call["status"], failure["error"]) == ("/api/v1/requests/{id:path}", 404, "ValueError")
    assert "MARKER" not in "".join(lines)
