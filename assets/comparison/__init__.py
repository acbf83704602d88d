"""Each plan held fixed against the same history, so that the models can be compared."""
