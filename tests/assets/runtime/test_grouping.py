from datetime import date

import polars as pl

from assets.extracts.case import read_case
from assets.runtime.grouping import grouped, largest_first, to_tell
from assets.runtime.steps import findings
from assets.solutions.deriving import case_of, derive_month, warnings_of
from tests.assets.extracts.folders import Case


def test_many_of_one_cause_become_one_that_counts_and_names_them():
    late = [(f"m {n}", f"m {n}: North {'yard' * n} has an order that is {n} days late. Chase it.") for n in range(30)]
    other = [("m 1", "m 1: North Yard has stock that is blocked.")]
    rows, details = grouped(findings([*late[:5], *other, *late[5:]]))
    assert rows["material"].to_list() == [None, "m 1"]
    assert rows["message"][0].startswith(f"30 alike. {late[0][1]} Likewise: 1")
    assert rows["message"][0].endswith("and 20 more.")
    assert details.select("material", "message").rows() == late
    assert grouped(findings(late[:3]))[0].rows() == late[:3]


def test_the_dearest_come_first(tmp_path):
    case = Case(tmp_path)
    names = {"bolt": (1, 900), "pole": (50, 40), "wire": (2, 10), "transformer": (9000, 1)}
    case.write("demand.csv", "date,site,material,quantity\n" + "".join(f"2023-01,1010,{n},1\n" for n in names))
    case.write(
        "suppliers.csv", "supplier,material,unit_cost\n" + "".join(f"V1,{n},{p}\n" for n, (p, _) in names.items())
    )
    held = "".join(f"2023-01-31,V1,{name},{quantity},project\n" for name, (_, quantity) in names.items())
    case.write("stock.csv", f"date,location,material,quantity,kind\n{held}")
    month = derive_month(case_of(read_case(tmp_path, case.settings).tables), date(2023, 2, 1), case.settings)
    found = largest_first(warnings_of(month), month.case)
    assert found["special_stock"]["material"].to_list() == ["transformer", "pole", "bolt", "wire"]
    assert len(grouped(found["special_stock"])[0]) == 1


def test_a_few_findings_lose_their_quantities_too():
    found = {"a": findings([("m", "m is odd.")]).with_columns(quantity=1.0), "b": findings([])}
    assert pl.concat(largest_first(found, case=None).values()).rows() == [("m", "m is odd.")]


def test_the_papers_models_get_one_line_unless_one_is_followed():
    found = findings([("a", "a is dormant."), ("b", "b is new.")]).with_columns(kind=pl.lit("new_or_dormant"))
    assert to_tell(found, follows_the_paper=True) == ["a is dormant.", "b is new."]
    (line,) = to_tell(found, follows_the_paper=False)
    assert "concern only DM, RM1 and RM2" in line


def test_a_files_warnings_are_grouped_too(tmp_path):
    rows = "".join(f"2023-03-31,V1,X{n},{n}\n" for n in range(1, 26))
    (warning,) = Case(tmp_path).write("stock.csv", f"date,location,material,quantity\n{rows}").read().warnings
    assert warning.startswith('25 alike. stock.csv, row 26, column "material": material "X25" is not in demand')
    assert 'row 25, column "material": material "X24"; ' in warning
