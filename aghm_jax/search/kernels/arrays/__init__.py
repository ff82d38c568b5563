"""Array primitives, in the forms that XLA runs fastest."""
