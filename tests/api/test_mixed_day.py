"""The five methods as one plan, through the API alone."""

from datetime import timedelta

from app.services.reorder.refresh import refresh_plans
from tests.support import MONDAY, api_client

FILES = {
    "products.csv": """code,name,ingredients,form,minutes,shelf_life_hours,cancel_rate_per_hour
        C1,Cream 1%,Estriol 1%,Cream,15,,
        C2,Cream 2%,Estriol 2%,Cream,15,,
        C5,Cream 5%,Estriol 5%,Cream,15,,
        ADR,Adrenaline,Adrenaline 1 mg,Syringe,5,,
        ONC,Infusion,Drug 1 mg,Infusion,10,96,0
        ABX,Antibiotic,Antibiotic 500 mg,Bag,10,24,0.2
        HEP,Heparin,Heparin 5000 units,Syringe,20,240,""",
    "stations.csv": "code\nhood",
    "items.csv": "code,name,unit,open_hours\nDRUG,Drug,mg,0\nHEPARIN,Heparin,units,0",
    "packs.csv": "item,size,price\nDRUG,100,900\nHEPARIN,25000,6",
    "recipes.csv": "product,item,amount\nONC,DRUG,1\nHEP,HEPARIN,5000",
    "lots.csv": "item,lot,pack_size,packs,expires_on\nDRUG,D1,100,4,2028-01-31\nHEPARIN,H1,25000,1,2028-01-31",
    "offers.csv": "item,supplier,pack_size,price,lead_days\nDRUG,Wholesaler,100,900,2\nHEPARIN,Wholesaler,25000,6,2",
    "stocked.csv": "product,batch_size,holding_cost,shortage_cost,demand_per_day\nHEP,5,0.1,50,4",
}


def test_a_mixed_day(empty_pharmacy, clock):
    api = api_client(empty_pharmacy)
    api.post("/import", files=[("files", (name, text.encode())) for name, text in FILES.items()]).raise_for_status()

    def order(key, product, hours=None, **more):
        due = {"due_at": (MONDAY + timedelta(hours=hours)).isoformat()} if hours else {}
        api.post("/requests", json={"id": key, "product": product, **due, **more}).raise_for_status()

    def advice():
        return api.get("/next-batch?station=hood").json()

    def follow():
        answer = advice()
        batch = answer["batch"]
        body = {key: batch[key] for key in ("station", "product", "requests", "stock_units", "pick_token")}
        started = api.post("/batches", json=body | {"revision": answer["revision"]}).raise_for_status().json()
        clock.advance(minutes=batch["changeover_minutes"] + batch["minutes"])
        api.post(f"/batches/{started['id']}/complete").raise_for_status()
        return batch

    for code in ("C5", "C1", "C2"):
        order(code, code)
    order("today", "ONC", 7, quantity=130)
    order("wednesday", "ONC", 55, quantity=165)
    order("shaky", "ABX", 8)
    order("stat", "ADR", priority="stat")

    day = [follow() for _ in range(5)]
    made = [batch["product"] for batch in day]
    assert (made[0], day[0]["reason"]["rule"]) == ("ADR", "stat")
    run = day[made.index("C1") :][:3]
    assert [(batch["product"], batch["changeover_minutes"]) for batch in run] == [("C1", 20), ("C2", 3), ("C5", 3)]
    clustered = day[made.index("ONC")]
    assert (clustered["requests"], clustered["sharing"]) == (
        ["today", "wednesday"],
        ["Adding Wednesday's dose saves one vial."],
    )

    assert [held["id"] for held in advice()["held"]] == ["shaky"]
    for_stock = follow()
    assert (for_stock["product"], for_stock["stock_units"], for_stock["reason"]["rule"]) == ("HEP", 5, "stock")
    api.post("/requests/shaky/cancel").raise_for_status()
    assert (advice()["batch"], advice()["held"]) == (None, [])

    order("flush", "HEP", quantity=2)
    assert api.post("/requests/flush/fill", json={"station": "hood"}).json()["kind"] == "from_stock"
    order("wednesday too", "ONC", 55, quantity=280)
    refresh_plans(empty_pharmacy)
    suggested = {each["item"]: each for each in api.get("/reorder").json()["suggestions"]}["DRUG"]
    assert (suggested["order_on"], suggested["blocked_requests"]) == ("2027-03-01", 1)
    assert suggested["packs"] >= 2
    total = api.get("/overview").json()["total"]
    assert (total["completed"], total["late"], total["wasted_hours"], total["followed_share"]) == (7, 0, 0, 1)
