"""The forecast of one material, in plain arrays."""
