import pytest

from tests.support import make

ORDER = {"id": "RX/1 a", "product": "MIN2", "quantity": 2.5}


def test_a_request_is_safe_to_send_again(api, clock):
    first = api.post("/requests", json=ORDER)
    clock.advance(minutes=1)
    again = api.post("/requests", json=ORDER | {"quantity": "2.50"})
    other = api.post("/requests", json=ORDER | {"quantity": 3})
    assert [first.status_code, again.status_code, other.status_code] == [201, 200, 409]
    assert first.json() == again.json() == api.get("/requests/RX%2F1%20a").json()
    assert (first.json()["quantity"], first.json()["status"]) == ("2.5", "open")
    assert "quantity is 2.5, not 3" in other.json()["detail"]


def test_a_quantity_never_passes_through_a_binary_fraction(api):
    body = '{"id": "A", "product": "MIN2", "quantity": 123456789012.123456789}'
    answer = api.post("/requests", content=body, headers={"Content-Type": "application/json"})
    assert answer.json()["quantity"] == api.get("/requests/A").json()["quantity"] == "123456789012.123456789"


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("product", "NOPE"),
        ("quantity", "-1"),
        ("quantity", "NaN"),
        ("priority", "soon"),
        ("due_at", "2027-03-01T10:00"),
        ("received_at", "2062-03-01T10:00:00+00:00"),
        ("id", "a\0b"),
        ("patient_name", "text"),
    ],
)
def test_bad_input_names_the_field_and_value_and_changes_nothing(api, field, value):
    answer = api.post("/requests", json=ORDER | {field: value})
    assert (answer.status_code, answer.headers["content-type"]) == (422, "application/problem+json")
    assert [(error["field"], error["value"]) for error in answer.json()["errors"]] == [(field, value)]
    assert api.get("/requests").json()["total"] == 0


@pytest.mark.parametrize("body", [b"{", b"[]", b"\xff\xfe{", b'{"id": "\\ud800", "product": "MIN2"}'])
def test_a_malformed_body_is_a_problem_document(api, body):
    answer = api.post("/requests", content=body, headers={"Content-Type": "application/json"})
    assert answer.json()["status"] == answer.status_code in (400, 422)


def test_unknown_things_are_404_problem_documents(api):
    for path in (
        "/requests/X",
        "/batches/99",
        f"/batches/{10**30}",
        "/products/X",
        "/next-batch?station=X",
        "/nothing",
    ):
        assert api.get(path).json()["status"] == 404


def test_advice_is_started_and_completed(api):
    api.post("/requests", json=ORDER)
    batch = api.get("/next-batch?station=bench").json()["batch"]
    body = {"station": "bench", "product": batch["product"], "requests": batch["requests"]}
    started = api.post("/batches", json=body)
    refused = api.post("/batches", json=body | {"station": "hood"})
    assert (started.status_code, refused.status_code, refused.json()["advice"]["batch"]) == (201, 409, None)
    assert [api.post(f"/batches/{started.json()['id']}/complete").status_code for _ in range(2)] == [200, 200]
    assert api.get("/requests/RX/1 a").json()["status"] == "done"
    assert api.post("/requests/RX/1 a/cancel").status_code == 409


def test_a_request_is_changed_held_pinned_and_cancelled(api):
    api.post("/requests", json={"id": "A", "product": "MIN2", "due_at": "2027-03-02T00:00Z"})
    assert api.patch("/requests/A", json={"due_at": None}).json()["due_at"] is None
    assert api.patch("/requests/A", json={"quantity": None}).status_code == 422
    assert api.post("/requests/A/hold", json={"reason": "Query"}).json()["status"] == "held"
    assert api.get("/queue").json()["items"][0]["why"]["rule"] == "held"
    assert api.post("/requests/A/release").json()["status"] == "open"
    assert api.post("/requests/A/pin", json={"station": "hood"}).json()["pinned_station"] == "hood"
    assert api.post("/requests/A/unpin").json()["pinned_at"] is None
    assert [api.post("/requests/A/cancel").json()["status"] for _ in range(2)] == ["cancelled"] * 2
    kinds = [event["kind"] for event in api.get("/audit?subject=A").json()["items"]]
    happened = ["cancelled", "unpinned", "pinned", "released", "held", "changed", "received"]
    assert kinds == [f"request.{what}" for what in happened]


def test_the_catalogue_is_edited(api, pharmacy):
    gel = {"code": "E1", "name": "Estriol gel", "ingredients": "Estriol 0.1%", "form": "Gel", "minutes": 7.5}
    assert [api.post("/products", json=gel).status_code for _ in range(2)] == [201, 409]
    assert api.put("/products/E1", json=gel | {"max_batch": 3}).json()["max_batch"] == 3
    assert api.put("/products/E2", json=gel).status_code == 422
    api.patch("/switchovers", json=[{"from_product": "MIN2", "to_product": "E1", "minutes": 5}])
    api.patch("/settings", json={"changeover": {"full": 25.5}})
    matrix = api.get("/switchovers/matrix?product=MIN2&product=E1").json()
    assert [[cell["minutes"] for cell in row] for row in matrix] == [[3, 5], [25.5, 3]]
    assert api.delete("/products/E1").status_code == 204
    assert api.get("/switchovers").json()["total"] == 0
    assert api.patch("/settings", json={"policy": "fastest"}).status_code == 422


def test_stations_are_added_cleaned_and_taken_out_of_service(api, pharmacy):
    assert api.post("/stations", json={"code": "new", "forms": ["Cream"]}).status_code == 201
    make(pharmacy, "new", "MIN2")
    assert api.post("/stations/new/clean").json()["cleaned_at"] is not None
    assert api.post("/stations/new/out-of-service").json()["in_service"] is False
    assert [each["status"] for each in api.get("/floor").json()["stations"]] == ["idle", "idle", "out_of_service"]
    assert api.post("/stations/new/in-service").json()["cleaned_at"] is None
    assert [api.delete(f"/stations/{code}").status_code for code in ("new", "hood")] == [409, 204]


def test_lists_are_paged(api):
    page = api.get("/products?limit=2&offset=1").json()
    assert ([item["code"] for item in page["items"]], page["total"]) == (["MIN2", "MIN5"], 5)


def test_files_are_imported_and_exported(api):
    rows = b"id,product,received_at\nA,MIN2,2027-03-01T08:00Z\n"
    assert api.post("/import", files=[("files", ("requests.csv", rows))]).json()["stored"] == {"requests": 1}
    assert b"requests.csv" in api.get("/export").content
