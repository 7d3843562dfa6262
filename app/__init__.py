"""nextbatch: what a pharmacy should make next."""
