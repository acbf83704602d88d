"""Checks of dates, prices, bands and successors."""

from datetime import date

import polars as pl

from assets.extracts.findings import quoted
from assets.extracts.meaning.outliers import FAR_AMONG_PEERS, odd_prices
from assets.extracts.meaning.row_checks import RowChecks
from assets.runtime.case_tables import for_each_material

TAKES = ("min_take", "max_take")


class TermChecks(RowChecks):
    def run(self, today: date, last_issue: date | None) -> None:
        self._validity()
        self._bands()
        self._contracts()
        self._successors()
        self._days_to_come(today, last_issue)
        for table, rows in odd_prices(self.tables):
            self._flag(self.warnings, table, "unit_cost", rows, lambda row: row["doubt"])

    def _validity(self) -> None:
        for table, start in (("contracts", "valid_from"), ("prices", "date")):
            self._flag(
                self.problems,
                table,
                "valid_to",
                self.tables[table].with_columns(start=start).filter(pl.col("valid_to") < pl.col("start")),
                lambda row: f"it ends on {row['valid_to']}, before it starts on {row['start']}. Correct one of them.",
            )

    def _bands(self) -> None:
        """A contract takes what it does not give from its supplier's row."""
        suppliers, contracts = self.tables["suppliers"], self.tables["contracts"]
        if not any(rows[name].count() for rows in (suppliers, contracts) for name in TAKES):
            return
        usual = for_each_material(suppliers, contracts, ["supplier"]).select("supplier", "material", *TAKES)
        own = contracts.filter(pl.any_horizontal(pl.col(TAKES).is_not_null()))
        own = own.join(usual, on=["supplier", "material"], how="left", maintain_order="left")
        own = own.with_columns(pl.col(name).fill_null(pl.col(f"{name}_right")) for name in TAKES)
        for table, rows in (("suppliers", suppliers), ("contracts", own)):
            self._flag(
                self.problems,
                table,
                "min_take",
                rows.with_columns(pl.col("max_take").fill_null(1)).filter(pl.col("min_take") > pl.col("max_take")),
                lambda row: (
                    f"min_take is {row['min_take']:g}, which is above the max_take of {row['max_take']:g}. "
                    "Lower the one or raise the other."
                ),
            )

    def _contracts(self) -> None:
        contracts = self.tables["contracts"]
        self._flag(
            self.warnings,
            "contracts",
            "quantity",
            contracts.filter(pl.col("quantity") == 0, pl.any_horizontal(pl.col("contract", "unit_cost").is_not_null())),
            lambda row: (
                f"{'contract ' + quoted(row['contract']) if row['contract'] else 'the contract'} has a quantity of 0, "
                f"which bars {quoted(row['supplier'])}. If it has no set quantity, leave the cell empty."
            ),
        )
        if not contracts["unit_cost"].count():
            return
        usual = for_each_material(self.tables["suppliers"], contracts, ["supplier"])
        both = contracts.join(
            usual.select("supplier", "material", usual="unit_cost"), on=["supplier", "material"], maintain_order="left"
        )
        ratio = pl.col("unit_cost") / pl.col("usual")
        self._flag(
            self.warnings,
            "contracts",
            "unit_cost",
            both.filter(pl.col("usual") > 0, ~ratio.is_between(1 / FAR_AMONG_PEERS, FAR_AMONG_PEERS, closed="none")),
            lambda row: (
                f"the contract's price is {row['unit_cost']:,.6g} a unit, and its supplier's {row['usual']:,.6g}. The "
                "plan goes by the contract's: check that both are for one unit and in one currency."
            ),
        )

    def _successors(self) -> None:
        rows = self.tables["materials"].drop_nulls("successor")
        after = dict(rows.select("material", "successor").iter_rows())
        seen: set[str] = set()
        for material in after:
            line = []
            while material in after and material not in seen:
                seen.add(material)
                line.append(material)
                material = after[material]
            if material in line:
                circle = " → ".join(map(quoted, [*line[line.index(material) :][:20], material]))
                self._flag(
                    self.problems,
                    "materials",
                    "successor",
                    rows.filter(material=material).with_columns(circle=pl.lit(circle)),
                    lambda row: f"the successors go round in a circle: {row['circle']}. Leave the last one's empty.",
                )

    def _days_to_come(self, today: date, last_issue: date | None) -> None:
        advice = {
            "demand": "it is no history. If it is demand to come, list it in projects",
            "stock": "no plan starts from it yet",
            "orders": "no plan counts it as placed yet. If it is an order to come, list it in firm",
        }
        for table, effect in advice.items():
            rows = self.tables[table]
            last = last_issue or today if table == "demand" else today
            late = (
                rows.filter(pl.col("date") > last)
                if rows.select((pl.col("date") > last).any()).item()
                else rows.clear()
            )
            self._flag(
                self.warnings,
                table,
                "date",
                late.with_columns(effect=pl.lit(effect)),
                lambda row: (
                    f"{row['date']} is {'in the future' if row['date'] > today else 'years after the other rows'}, so "
                    f"{row['effect']}. If the date is a slip, correct it."
                ),
            )
