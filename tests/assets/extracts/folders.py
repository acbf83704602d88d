"""A small synthetic case, for tests to change one file of."""

from datetime import date

import openpyxl
import pytest

from assets.extracts.case import read_case
from assets.runtime.case_tables import TABLES
from assets.runtime.errors import InputError
from assets.runtime.settings import load_settings

HEADER = "date,site,material,quantity\n"
DEMAND = HEADER + "2023-01-15,1010,M1,806\n2023-02-20,1020,M1,1157\n2023-03-05,1010,M1,12\n"
ROWS = [
    (date(2023, 1, 15), "1010", "M1", 806),
    (date(2023, 2, 20), "1020", "M1", 1157),
    (date(2023, 3, 5), "1010", "M1", 12),
]


class Case:
    def __init__(self, folder):
        self.folder = folder
        self.write("demand.csv", DEMAND)
        self.write("sites.csv", "site\n1010\n1020\n")
        self.write("suppliers.csv", "supplier,unit_cost\nV1,20\n")

    def path(self, name):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def write(self, name, content):
        self.path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return self

    def remove(self, *names):
        for name in names:
            self.path(name).unlink()
        return self

    def workbook(self, name, sheets, edit=lambda book: None):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        edit(book)
        book.save(self.path(name))
        return self

    def set(self, table="demand", text=""):
        return self.write("gridstock.toml", f"[sources.{table}]\n{text}\n")

    @property
    def settings(self):
        return load_settings(self.folder)

    def read(self):
        return read_case(self.folder, self.settings)

    def rows(self, table="demand"):
        return rows_of(self.read(), table)

    def column(self, name="quantity", table="demand"):
        return self.read().tables[table][name].to_list()

    def refusal(self):
        with pytest.raises(InputError) as raised:
            self.read()
        return str(raised.value)

    def warnings(self):
        return "\n".join(self.read().warnings)


def rows_of(extracts, table="demand"):
    rows = extracts.tables[table].drop("source_file", "source_row", *TABLES[table].noted)
    return rows.drop("job", "expiry_date").rows() if table == "stock" else rows.rows()


def demand_with(column, values, separator=";"):
    """A demand file in which one column takes these values."""
    plain = {"date": "2023-01-15", "site": "1010", "material": "M1", "quantity": "1"}
    lines = [plain, *((plain | {column: f'"{value}"'}).values() for value in values)]
    return "".join(separator.join(line) + "\n" for line in lines)
