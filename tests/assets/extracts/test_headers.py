"""Which column is which, and months across."""

from datetime import date

import pytest

from tests.assets.extracts.folders import DEMAND, HEADER, ROWS


@pytest.mark.parametrize(
    "header",
    [
        " DATE ,Site_ID,material number,Qty (EA)",
        "BUDAT_MKPF,MSEG-WERKS,MATNR,MENGE",
        "Buchungsdatum,Werk,Material,Menge",
        "日期,工厂,物资编码,领用数量（个）",
    ],
)
def test_usual_headers_need_no_setting(case, header):
    assert case.write("demand.csv", DEMAND.replace(HEADER, header + "\n")).rows() == ROWS


def test_the_posting_date_and_the_plant_outrank_their_rivals(case):
    text = "Document Date,Posting Date,Cost Center,Plant,Material,Quantity\n2022-12-30,2023-01-15,1020,1010,M1,806\n"
    assert case.write("demand.csv", text).rows() == ROWS[:1]
    assert case.set(text='columns = { site = "cost center" }').column("site") == ["1020"]


@pytest.mark.parametrize("rival", ["Qty", "Issued quantity", "Qty in unit of entry", "quantity"])
def test_two_quantities_are_an_ambiguity(case, rival):
    case.write("demand.csv", f"date,site,material,Quantity,{rival}\n2023-01,1010,M1,24,2\n")
    assert "could each be the quantity. Name one, as in sources.demand.columns" in case.refusal()
    assert case.set(text=f'columns = {{ quantity = "{rival}" }}').column() == [2]


def test_the_quantity_in_the_base_unit_is_taken_with_its_own_unit(case):
    text = "BUDAT,WERKS,MATNR,ERFMG,ERFME,MENGE,MEINS\n20230115,1010,M1,2,BOX,24,EA\n20230116,1010,M1,5,EA,5,EA\n"
    assert case.write("demand.csv", text).column() == [24, 5]
    assert 'unit "EA" here, but in "BOX"' in case.set(text='columns = { quantity = "ERFMG" }').refusal()


@pytest.mark.parametrize(
    ("header", "setting", "message"),
    [
        ("date,site,material,amount", "", 'no column for quantity. Its header seems to be row 1: "date", "site"'),
        ("date,site,material,quantity (thousands)", "", "no column for quantity"),
        (HEADER, 'columns = { site = "Plant" }', 'has no column "Plant", which sources.demand.columns gives for site'),
        (HEADER, 'columns = { sight = "site" }', "columns.sight is not a column of demand. The nearest is site"),
        (HEADER, 'filter = { Region = "N" }', 'has no column "Region", which sources.demand.filter names'),
        (HEADER, "date = 2024-01-01", "sources.demand.date applies only to stock"),
        (HEADER, 'encoding = "klingon"', "it must name an encoding"),
        (HEADER, 'date_format = "DD/MM/YYYY"', "with % codes"),
    ],
)
def test_columns_and_settings_that_do_not_fit_are_named(case, header, setting, message):
    assert (
        message in case.write("demand.csv", DEMAND.replace(HEADER, header.strip() + "\n")).set(text=setting).refusal()
    )


def test_a_misspelt_optional_column_is_not_ignored(case):
    case.write("suppliers.csv", "supplier,unit_cost,capacty\nV1,20,500\n")
    assert '"capacty" looks like capacity' in case.refusal()
    assert case.set("suppliers", 'columns = { capacity = "" }').column("capacity", "suppliers") == [None]
    case.remove("gridstock.toml").write("suppliers.csv", "supplier,unit_cost,yearly capacity,phone\nV1,20,500,1\n")
    assert len(case.read().warnings) == 1
    assert '"yearly capacity" looks like capacity' in case.warnings()


@pytest.mark.parametrize(
    "text",
    [
        "site,material,2023-01,2023-02,2023-03,Q1,Total\n1010,M1,5,,7,12,12\n1020,M1,,6,,6,6\nTotal,,5,6,7,18,18\n",
        "site,material,Jan-23,Feb-23,Mar-23,Apr-23\n1010,M1,5,,7,\nsite,material,Jan-23,Feb-23,Mar-23,Apr-23\n1020,M1,,6,,\n",
        "site,material,year,1月,2月,3月\n1010,M1,2023,5,,7\n1020,M1,2023,,6,\n",
        ",,2023,,\nsite,material,Jan,Feb,Mar\n1010,M1,5,,7\n1020,M1,,6,\n",
        "site,material,,,\n,,2023-01,2023-02,2023-03\n1010,M1,5,,7\n1020,M1,,6,\n",
    ],
)
def test_months_across(case, text):
    assert sorted(case.write("demand.csv", text).rows()) == [
        (date(2023, 1, 1), "1010", "M1", 5),
        (date(2023, 2, 1), "1020", "M1", 6),
        (date(2023, 3, 1), "1010", "M1", 7),
    ]


@pytest.mark.parametrize(
    ("months", "cells", "message"),
    [
        ("Jan,Feb,Mar", "1,2,3", "are months with no year"),
        ("2023-01,2023-O2,2023-03", "1,2,3", '"2023-O2" stands with the months'),
        ("2023-01,2023-02,2023-02", "1,2,3", 'several columns for "2023-02"'),
        ("2023-01,2023-02,2023-03", "1,x,3", 'row 2, column "2023-02": "x" is not a number'),
        ("01/01/2023,02/01/2023,03/01/2023", "1,2,3", "sources.demand.date_format"),
    ],
)
def test_doubtful_months_across_are_refused(case, months, cells, message):
    assert message in case.write("demand.csv", f"site,material,{months}\n1010,M1,{cells}\n").refusal()


def test_an_empty_month_between_others_is_warned_of(case):
    case.write("demand.csv", "site,material,2023-01,2023-02,2023-03,2023-04\n1010,M1,1,,3,\n")
    assert 'nothing is entered under "2023-02", which' in case.warnings()


MB52 = "Material;Plant;Storage Location;Unrestricted;Blocked;Base Unit of Measure\nM1;1010;W1;1.200,000;5;EA\n"


def test_a_stock_list_takes_the_known_location_and_a_date_from_its_name_or_the_setting(case):
    case.write("warehouses.csv", "warehouse,unit_cost\nW1,24\n").write("stock/MB52_20240630.txt", MB52)
    assert case.rows("stock") == [(date(2024, 6, 30), "W1", "M1", 1200, "free")]
    case.remove("stock/MB52_20240630.txt").write("stock/MB52 01.07.2024.txt", MB52)
    assert "could mean 2024-01-07 or 2024-07-01" in case.refusal()
    assert case.set("stock", "date = 2024-07-01").column("date", "stock") == [date(2024, 7, 1)]


@pytest.mark.parametrize(
    ("header", "name"),
    [("签约成本(万元)", "fixed_cost"), ("Signing cost (k€)", "fixed_cost"), ("年产能", "capacity")],
)
def test_an_amount_that_is_not_read_is_warned_of_under_any_of_its_names(case, header, name):
    case.write("suppliers.csv", f"supplier,unit_cost,{header}\nV1,20,5\n")
    assert f'"{header}" looks like {name}, but is not read' in case.warnings()
