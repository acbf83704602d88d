"""Numbers, dates and identifiers."""

from datetime import date

import pytest

from tests.assets.extracts.folders import DEMAND, HEADER, demand_with


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (["1.234", "2,5", "1.234.567"], [1234, 2.5, 1234567]),
        (["1.234", "2.5", "1e3", ".5"], [1.234, 2.5, 1000, 0.5]),
        (["1,234", "1,234.5", "12,34,567"], [1234, 1234.5, 1234567]),
        (["1,234", "0,125"], [1.234, 0.125]),
        (["1\u00a0234,5", "1'234", "１２"], [1234.5, 1234, 12]),
        (["9", "8", "7", "6", "5-", "(4)", "−3", "-"], [9, 8, 7, 6, -5, -4, -3, 0]),
        (["$1,200.50", "$ 3", "4 USD", "($2)", "-$1"], [1200.5, 3, 4, -2, -1]),
        (["12,50 €", "EUR 3"], [12.5, 3]),
    ],
)
def test_a_column_of_numbers_is_read_by_its_evidence(case, written, meant):
    assert case.write("demand.csv", demand_with("quantity", written)).column() == meant


@pytest.mark.parametrize(("written", "point", "comma"), [("1.234", 1.234, 1234), ("1,234", 1234, 1.234)])
def test_a_number_without_evidence_waits_for_the_setting(case, written, point, comma):
    case.write("demand.csv", demand_with("quantity", ["7", written]))
    assert f'row 3, column "quantity": "{written}" is ambiguous' in case.refusal()
    assert case.set(text='decimal = "."').column() == [7, point]
    assert case.set(text='decimal = ","').column() == [7, comma]


@pytest.mark.parametrize("form", ["{}", " {} "])
def test_quantities_that_never_repeat(case, form):
    weights = [whole + 0.125 for whole in range(1000, 1100)]
    text = demand_with("quantity", [form.format(weight) for weight in weights])
    assert case.write("demand.csv", text).column() == weights
    assert (
        'row 102, column "quantity": the cell is empty'
        in case.write("demand.csv", text + "2023-01;1010;M1;\n").refusal()
    )


def test_evidence_may_come_from_the_rest_of_the_file(case):
    case.write("suppliers.csv", "supplier;unit_cost;capacity;latitude;longitude\nV1;20,5;5.000;32,125;-3,500\n")
    case.write("demand.csv", "date;site;material;quantity;amount\n2023-01;1010;M1;1.200;24.600,00\n")
    tables = case.read().tables
    assert tables["suppliers"].select("capacity", "latitude", "longitude").rows() == [(5000, 32.125, -3.5)]
    assert tables["demand"]["quantity"].to_list() == [1200]


def test_evidence_may_come_from_the_other_files(case):
    case.remove("demand.csv")
    case.write("demand/a.csv", "date;site;material;quantity\n13.01.2023;1010;M1;2,5\n")
    case.write("demand/b.csv", "date;site;material;quantity\n01.02.2023;1010;M1;1.200\n")
    assert case.rows()[1] == (date(2023, 2, 1), "1010", "M1", 1200)
    case.write("demand/c.csv", HEADER + "03/04/2023,1010,M1,1\n")
    assert '"03/04/2023" is ambiguous' in case.refusal()


def test_sap_writes_small_quantities_with_three_decimals(case):
    rows = "".join(f"2023-01;1010;M1;{quantity},000;EA\n" for quantity in (5, 80, 335))
    case.write("demand.csv", "date;site;material;quantity;BUn\n" + rows)
    assert case.column() == [5, 80, 335]
    assert "were read with a decimal comma" in case.warnings()


def test_three_decimals_are_ordinary_in_comma_separated_text(case):
    extracts = case.write("suppliers.csv", "supplier,unit_cost\nV1,1.125\n").read()
    assert (extracts.tables["suppliers"]["unit_cost"].to_list(), extracts.warnings) == ([1.125], [])


def test_quoted_thousands_in_comma_separated_text_are_read_with_a_warning(case):
    case.write("demand.csv", demand_with("quantity", ["806", "1,157"], ","))
    assert case.column() == [806, 1157]
    assert "sources.demand.decimal" in case.warnings()


@pytest.mark.parametrize(
    ("written", "message"),
    [
        (["2.5", "2,5"], "has a decimal comma, but"),
        (["$2", "€2"], "mixes the currencies"),
        (["1e16"], "is not a possible quantity"),
        *(
            ([text], f'"{text}" is not a number')
            for text in ("NaN", "inf", "1e999", "12 EA", "1,2,3", "#N/A", "(5", "5%")
        ),
    ],
)
def test_bad_numbers_are_refused(case, written, message):
    assert message in case.write("demand.csv", demand_with("quantity", written)).refusal()


def test_a_dash_is_no_capacity_but_null_is_unlimited(case):
    case.write("suppliers.csv", "supplier,unit_cost,material,capacity,fixed_cost\nV1,20,NULL,NULL,-\n")
    assert case.read().tables["suppliers"].select("material", "capacity", "fixed_cost").rows() == [(None, None, None)]
    assert "leave it empty" in case.write("suppliers.csv", "supplier,unit_cost,capacity\nV1,20,-\n").refusal()


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (
            [
                "2023-03-05",
                "20230305",
                "2023/3/5",
                "2023年3月5日",
                "5 Mar 2023",
                "05-MAR-23",
                "March 5th, 2023",
                "44990",
            ],
            [date(2023, 3, 5)] * 8,
        ),
        (
            ["2023-03-05T23:30:00-05:00", "2023-03-05 00:00:00.000", "Sun, 5 March 2023 1:05 PM", "20230305101500"],
            [date(2023, 3, 5)] * 4,
        ),
        (["2023-03", "202303", "03/2023", "Mar-23", "März 2023", "2023年3月", "2023M03"], [date(2023, 3, 1)] * 7),
        (["05.03.2023", "13.03.2023"], [date(2023, 3, 5), date(2023, 3, 13)]),
        (["3/5/2023 9:00", "3/13/2023"], [date(2023, 3, 5), date(2023, 3, 13)]),
        (["05/03/23", "28/03/23"], [date(2023, 3, 5), date(2023, 3, 28)]),
        (["15.03.23"], [date(2023, 3, 15)]),
        (["01/01/2023", "02/02/2023"], [date(2023, 1, 1), date(2023, 2, 2)]),
        (["2023.09", "2023.1"], [date(2023, 9, 1), date(2023, 10, 1)]),
    ],
)
def test_a_column_of_dates_is_read_by_its_evidence(case, written, meant):
    assert case.write("demand.csv", demand_with("date", written)).column("date") == meant


@pytest.mark.parametrize(
    ("written", "date_format", "last"),
    [
        (["01/01/2021", "02/01/2021"], "%m/%d/%Y", date(2021, 2, 1)),
        (["01.01.2021", "02.01.2021 10:00"], "%d.%m.%Y", date(2021, 1, 2)),
        (["21/01/15", "22/01/15"], "%y/%m/%d", date(2022, 1, 15)),
        (["2021-01-02", "2021-02-02", "2021-03-02", "13/02/2021"], "%d/%m/%Y", date(2021, 2, 13)),
    ],
)
def test_dates_in_doubt_wait_for_the_setting(case, written, date_format, last):
    assert "sources.demand.date_format" in case.write("demand.csv", demand_with("date", written)).refusal()
    assert case.set(text=f'date_format = "{date_format}"').column("date")[-1] == last


@pytest.mark.parametrize("text", ["2023-02-30", "2023-13", "00000000", "31/31/2023", "2023", "0202-01-01", "soon"])
def test_impossible_dates_are_refused(case, text):
    assert (
        f'row 2, column "date": "{text}" is not a date'
        in case.write("demand.csv", demand_with("date", [text])).refusal()
    )


def test_two_orders_in_one_column_are_refused(case):
    assert (
        "must be in one order" in case.write("demand.csv", demand_with("date", ["13/01/2023", "01/13/2023"])).refusal()
    )


def test_year_and_month_columns_make_a_date(case):
    text = "年,月,site,material,quantity\n2023,1,1010,M1,1\n2023.0,Feb,1010,M1,1\n2023年,3月,1010,M1,1\n"
    assert case.write("demand.csv", text).column("date") == [date(2023, month, 1) for month in (1, 2, 3)]
    assert '"2023, 13" is not a date' in case.write("demand.csv", text + "2023,13,1010,M1,1\n").refusal()
    assert '"1" is not a date' in case.write("demand.csv", "month,site,material,quantity\n1,1010,M1,1\n").refusal()


def test_identifiers_match_across_tables_and_keep_their_listed_spelling(case):
    case.write("sites.csv", "site\n0010\nNorth Yard\n").write("materials.csv", "material\n0042\n")
    case.write("demand.csv", HEADER + "2023-01,10.0,４２,1\n2023-01, north  YARD,000000000000000042,1\n")
    case.write("lanes.csv", "origin,destination,unit_cost\nv 1,000010,2\n")
    tables = case.read().tables
    assert tables["demand"].select("site", "material").rows() == [("0010", "0042"), ("North Yard", "0042")]
    assert tables["lanes"].select("origin", "destination").rows() == [("V1", "0010")]


@pytest.mark.parametrize(
    ("written", "meant"), [("007", "007"), ("000000000500012345", "500012345"), ("1.10", "1.10"), ("1E5", "1E5")]
)
def test_a_material_stays_text_but_for_sap_padding(case, written, meant):
    assert case.write("demand.csv", demand_with("material", [written])).column("material") == [meant]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("sites.csv", "site\n1010\n1020\n01010\n", '"01010" collides with "1010"'),
        ("demand.csv", demand_with("material", ["042", "42"]), '"042", "42" collide'),
        ("demand.csv", DEMAND.replace("M1", "5.00012E+11"), "Export the column again, as text"),
    ],
)
def test_identifiers_that_cannot_be_told_apart_are_refused(case, name, content, message):
    assert message in case.write(name, content).refusal()
