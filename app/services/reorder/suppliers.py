"""Whether there is anybody to order from."""

from app.services.pharmacy import Pharmacy
from app.store import purchasing


def any_offer(pharmacy: Pharmacy) -> bool:
    with pharmacy.database.reading() as connection:
        return bool(purchasing.all_offers(connection))
