"""Lower bounds, and the better dispatches that turn up on the way to them."""
