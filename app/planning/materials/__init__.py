"""Which packs and remainders a batch draws on."""
