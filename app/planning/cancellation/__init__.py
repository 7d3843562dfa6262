"""Orders that may be cancelled, after Ghavrish (2012)."""
