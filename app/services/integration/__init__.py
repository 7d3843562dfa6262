"""Other systems: the orders that they send, and the events that they are told of."""
