"""How much must lie where, decided for the whole catalogue at once."""
