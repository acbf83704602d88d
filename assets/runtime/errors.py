"""Errors that are shown to users as plain messages, with no traceback."""


class GridstockError(Exception):
    """A run could not finish. The message says why, and what to do."""


class InputError(GridstockError):
    """Bad input or usage, found before anything was changed. Holds every problem found, a line each."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)
