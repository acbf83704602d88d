"""How each model would have fared in a past year."""
