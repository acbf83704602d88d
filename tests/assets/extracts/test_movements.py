"""Movement types, signs, overlapping extracts, units and filters."""

import pytest

from tests.assets.extracts.folders import DEMAND, demand_with


def movements(columns, *rows):
    return f"date,site,material,{columns}\n" + "".join(f"2023-01-15,1010,M1,{row}\n" for row in rows)


@pytest.mark.parametrize(
    "text",
    [
        movements("MvT,quantity", "261,-9", "201,-5", "262,2", "101,70", "311,-4", "551,-1"),
        movements("MvT,quantity", "261,9", "201,5", "262,2", "101,70"),
        movements("MvT,quantity", "261.0,9", "201 GI for cost center,5", "262,-2"),
        movements("MvT,SHKZG,quantity", "261,H,9", "201,H,5", "262,S,2", "101,S,70"),
        movements("MvT,D/C,quantity", "261,C,-9", "201,C,-5", "262,D,2"),
        movements("quantity", "9", "5", "-2"),
    ],
)
def test_demand_is_issues_less_reversals(case, text):
    assert case.write("demand.csv", text).column() == [9, 5, -2]


def test_movement_types_under_an_unknown_header_are_not_ignored(case):
    case.write("demand.csv", movements("Kind,quantity", "261,9", "261,5", "101,70"))
    assert '"Kind" seems to hold the movement_type' in case.refusal()
    assert case.set(text='columns = { movement_type = "Kind" }').column() == [9, 5]


def test_the_issue_types_are_a_setting(case):
    case.write("demand.csv", movements("MvT,quantity", "261,9", "Z61,5", "Z62,2", "551,1"))
    assert '"Z61", "Z62" are not standard' in case.warnings()
    assert case.set(text='issue_types = [551, "Z61"]').column() == [5, -2, 1]
    assert "Check sources.demand.issue_types" in case.set(text="issue_types = [281]").refusal()


def test_signs_without_movement_types(case):
    case.write("demand.csv", demand_with("quantity", ["9-", "5-"]))
    assert case.column() == [9, 5]
    assert "every quantity is negative" in case.warnings()
    assert "sources.demand.issue_sign" in case.write("demand.csv", demand_with("quantity", ["9-", "5-", "2"])).refusal()
    assert case.set(text='issue_sign = "negative"').column() == [9, 5, -2]


def test_a_file_of_corrections_keeps_its_sign(case):
    case.remove("demand.csv").write("demand/a.csv", DEMAND).write("demand/b.csv", movements("quantity", "-6"))
    assert case.column() == [806, 1157, 12, -6]


def test_a_missing_type_or_unknown_flag_is_refused(case):
    refusal = case.write("demand.csv", movements("MvT,SHKZG,quantity", ",H,9", "261,X,5")).refusal()
    assert 'row 2, column "MvT": the movement type is empty' in refusal
    assert 'row 3, column "SHKZG": "X" is not a debit/credit flag' in refusal


@pytest.mark.parametrize(
    ("columns", "first", "second", "quantities", "warned"),
    [
        ("MBLNR,ZEILE,quantity", ["41,1,5", "41,2,5"], ["0041,0002,5", "42,1,7"], [5, 5, 7], False),
        ("MBLNR,ZEILE,quantity", ["41,1,5", "41,1,5"], ["42,1,7"], [5, 7], False),
        ("MBLNR,MJAHR,ZEILE,quantity", ["41,2022,1,5"], ["41,2023,1,5"], [5, 5], False),
        ("MBLNR,quantity", ["41,5", "41,5"], ["41,5", "41,5", "41,6"], [5, 5, 6], False),
        ("MBLNR,Item,quantity", ["41,0,5", "41,0,5"], ["42,0,7"], [5, 5, 7], False),
        ("MBLNR,quantity", [",5"], [",5"], [5, 5], True),
        ("quantity", ["5", "5"], ["5"], [5, 5, 5], True),
    ],
)
def test_only_a_document_key_makes_rows_repeats(case, columns, first, second, quantities, warned):
    case.remove("demand.csv")
    case.write("demand/a.csv", movements(columns, *first)).write("demand/b.csv", movements(columns, *second))
    extracts = case.read()
    assert extracts.tables["demand"]["quantity"].to_list() == quantities
    assert any("overlap: each covers 2023-01" in each for each in extracts.warnings) == warned


def test_one_document_line_with_two_contents_is_refused(case):
    case.remove("demand.csv").write("demand/a.csv", movements("MBLNR,ZEILE,quantity", "41,1,5"))
    case.write("demand/b.csv", movements("MBLNR,ZEILE,quantity", "41,1,6"))
    assert "is also in demand/a.csv, row 2, with other values" in case.refusal()


def test_mixed_units_need_a_conversion(case):
    case.write("demand.csv", movements("unit,quantity", "EA,5", "BOX,2", "pcs,1"))
    assert 'row 3, column "unit": material "M1" is in the unit "BOX"' in case.refusal()
    for_all, own = (
        '{ unit = "box", to = "EA", factor = 10 }',
        '{ material = "m1", unit = "BOX", to = "EA", factor = 12 }',
    )
    assert case.set(text=f"conversions = [{for_all}]").column() == [5, 20, 1]
    assert case.set(text=f"conversions = [{for_all}, {own}]").column() == [5, 24, 1]


def test_units_must_agree_across_tables(case):
    case.write("demand.csv", movements("unit,quantity", "M,500")).write("materials.csv", "material,unit\nM1,km\n")
    assert 'in the unit "M" here, but in "km" in materials.csv' in case.refusal()


def test_rows_are_filtered_before_they_are_checked(case):
    case.write("demand.csv", DEMAND + "never,9999,M1,lots\n").set(text='filter = { site = [1010, "1030"] }')
    assert case.column() == [806, 12]
    assert 'no row has "site" equal to "1030"' in case.warnings()
