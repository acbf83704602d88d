"""The commands, a module each. They import Dagster and the data libraries only when they run."""
