"""Running many solves at once, on local processes or a Dask cluster."""
