"""Where a contract is heading, against the band within which it must end."""

from dataclasses import dataclass
from datetime import date

from assets.report.by_material import Row

# A solver's 799.9999 is 800.
TOLERANCE = 1e-6


@dataclass(frozen=True)
class Band:
    """In units. `heading` is None where the plan stops before the contract does, and says nothing of the rest."""

    least: float
    most: float
    ordered: float
    heading: float | None

    @classmethod
    def of(cls, contract: Row, model: str, last_day: date) -> "Band":
        """For a row of `history.contracts`. Only `rolling` carries its pace on past the months that it plans."""
        seen = model == "rolling" or contract["valid_to"] <= last_day
        least, most = (contract[share] * contract["signed_for"] for share in ("min_take", "max_take"))
        return cls(least, most, contract["ordered"], contract["heading"] if seen else None)

    @property
    def under(self) -> float:
        return 0.0 if self.heading is None else self._noticeable(self.least - self.heading)

    @property
    def over(self) -> float:
        return self._noticeable((self.heading or self.ordered) - self.most)

    def percent(self, quantity: float | None) -> float:
        """Its place along the drawing."""
        return round(100 * (quantity or 0) / (1.04 * max(self.most, self.ordered, self.heading or 0) or 1), 1)

    def _noticeable(self, excess: float) -> float:
        return excess if excess > TOLERANCE * max(self.most, 1) else 0.0
