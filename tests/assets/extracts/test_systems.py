"""One history and one stock list, as each system and language exports them. All values are synthetic."""

from datetime import date

import pytest

from assets.extracts.vocabulary import ranks_of, readable_columns
from assets.runtime.case_tables import TABLES

# 100 issued, 30 of them brought back, and a receipt that is no demand.
HISTORY = [(date(2023, 1, 15), "1010", "M1", 100), (date(2023, 1, 20), "1010", "M1", -30)]
MB51_ROWS = (
    "M1;Cable;1010;0001;261;GI;;4900000001;1;15.01.2023;-100;M;-1.250,00;16.01.2023;JD\n"
    "M1;Cable;1010;0001;262;RE;;4900000002;1;20.01.2023;30;M;375,00;20.01.2023;JD\n"
    "M1;Cable;1010;0001;101;GR;K;5000000001;1;21.01.2023;500;M;6.250,00;21.01.2023;AB\n"
)
MB51_HEADERS = {
    "english": "Material;Material Description;Plant;Storage Location;Movement Type;Movement Type Text;Special Stock;"
    "Material Document;Material Doc.Item;Posting Date;Qty in Un. of Entry;Unit of Entry;Amount in LC;Entry Date;User",
    "german": "Material;Materialkurztext;Werk;Lagerort;Bewegungsart;Bewegungsartentext;Sonderbestand;Materialbeleg;"
    "Position Materialbeleg;Buchungsdatum;Menge in ErfassME;ErfassungsMngEinh;Betrag Hauswähr;Erfassungsdatum;Benutzer",
    "spanish": "Material;Texto breve de material;Centro;Almacén;Clase de movimiento;Texto de clase-mov.;Stock especial;"
    "Documento material;Posición doc.mat.;Fe.contabilización;Ctd.en UM entrada;Un.medida de entrada;Importe ML;"
    "Fecha de entrada;Nombre del usuario",
    "spanish, short": "Material;Texto breve de material;Ce.;Alm.;CMv;Texto de clase-mov.;E;Doc.mat.;Pos;Fe.contab.;"
    "Ctd.en UM entrada;UME;Impte.ML;Registrado;Usuario",
    "portuguese": "Material;Texto breve material;Centro;Depósito;Tipo de movimento;Txt.tipo movimento;Estoque especial;"
    "Doc.material;Item doc.material;Data de lançamento;Qtd.  UM registro;UM registro;Montante em MI;Data de entrada;"
    "Nome do usuário",
    "french": "Article;Désignation article;Division;Magasin;Code mouvement;Texte code mouvement;Stock spécial;"
    "Document article;Poste doc.article;Date comptable;Qté en unité saisie;UQ de saisie;Montant DI;Date de saisie;"
    "Nom de l'utilisateur",
}
LEDGERS = {
    "Maximo's table": (
        "MATUSETRANSID,ITEMNUM,STORELOC,TRANSDATE,ACTUALDATE,QUANTITY,CURBAL,UNITCOST,ISSUETYPE,LOCATION,SITEID,ORGID,"
        "CURRENCYCODE,ISSUEUNIT,QTYRETURNED,CONDITIONCODE,LINETYPE,CONSIGNMENT,FINANCIALPERIOD,ENTERBY\n"
        "7,M1,W1,2023-01-16-09.30.00.000000,2023-01-15-09.30.00.000000,-100.00,400.00,12.5,ISSUE,BR430,1010,EAGLE,USD,"
        "EACH,30.00,,ITEM,0,202301,JD\n"
        "8,M1,W1,2023-01-20-14.00.00.000000,2023-01-20-14.00.00.000000,30.00,430.00,12.5,RETURN,BR200,1010,EAGLE,USD,"
        "EACH,,,ITEM,0,202301,AB\n"
    ),
    "Maximo's list": (
        "Item,Description,Storeroom,Transaction Type,Actual Date,Transaction Date,Quantity,Current Balance,Site\n"
        "M1,Cable,W1,ISSUE,1/15/23 9:30 AM,1/15/23 9:30 AM,-100.00,400.00,1010\n"
        "M1,Cable,W1,RETURN,1/20/23 2:00 PM,1/20/23 2:00 PM,30.00,430.00,1010\n"
    ),
    "Business Central": (
        "Posting Date,Entry Type,Document Type,Document No.,Item No.,Description,Location Code,Quantity,"
        "Invoiced Quantity,Remaining Quantity,Unit of Measure Code,Qty. per Unit of Measure,Open,Order Type,Entry No.\n"
        "1/15/2023,Consumption,,C1,M1,Cable,1010,-100,-100,0,PCS,1,No,Production,1\n"
        "1/20/2023,Consumption,,C2,M1,Cable,1010,30,30,30,BOX,10,Yes,Production,2\n"
        "1/21/2023,Purchase,Purchase Receipt,R1,M1,Cable,1010,500,0,500,PCS,1,Yes,,3\n"
        "1/22/2023,Transfer,Transfer Shipment,T1,M1,Cable,1010,-50,-50,0,PCS,1,No,Transfer,4\n"
    ),
    "Business Central's API": (
        "entryNumber,itemNumber,postingDate,entryType,documentNumber,locationCode,quantity\n"
        "1,M1,2023-01-15,Sale,S1,1010,-100\n2,M1,2023-01-20,Sale,S2,1010,30\n"
        "3,M1,2023-01-21,Positive_x0020_Adjmt_x002E_,J1,1010,500\n"
    ),
    "Odoo": (
        "Date,Reference,Product,Lot/Serial Number,From,To,Quantity,Unit of Measure,Status\n"
        "2023-01-15 09:30:00,WH/OUT/1,[M1] Cable,,WH/Stock,1010,100.00,m,Done\n"
        "2023-01-20 14:00:00,WH/RET/1,[M1] Cable,,1010,WH/Stock,30.00,m,Done\n"
        "2023-01-21 08:00:00,WH/IN/1,[M1] Cable,,Partners/Vendors,WH/Stock,500.00,m,Done\n"
        "2023-01-22 08:00:00,SP/1,[M1] Cable,,WH/Stock,Virtual Locations/Scrap,5.00,m,Done\n"
    ),
    "Odoo's moves": (
        "Date Scheduled,Reference,Product,Source Location,Destination Location,Quantity,Unit,Status\n"
        "2023-01-15 09:30:00,WH/OUT/1,[M1] Cable,W1/Stock,1010,100.00,m,Done\n"
        "2023-01-20 14:00:00,WH/RET/1,[M1] Cable,1010,W1/Stock/Shelf 2,30.00,m,Done\n"
    ),
    "ERPNext's report": (
        "Date,Item,Item Name,Stock UOM,In Qty,Out Qty,Balance Qty,Warehouse,Item Group,Valuation Rate,Voucher Type,"
        "Voucher #\n"
        "2023-01-15 09:30:00.123456,M1,Cable,Meter,0,-100,400,1010,Raw,12.5,Delivery Note,DN-1\n"
        "2023-01-20 14:00:00,M1,Cable,Meter,30,0,430,1010,Raw,12.5,Delivery Note,DN-2\n"
        "2023-01-21 08:00:00,M1,Cable,Meter,500,0,930,1010,Raw,12.5,Purchase Receipt,PR-1\n"
    ),
    "ERPNext's table": (
        "name,item_code,warehouse,posting_date,voucher_type,voucher_no,actual_qty,stock_uom,fiscal_year,is_cancelled\n"
        "a,M1,1010,2023-01-15,Delivery Note,DN-1,-100,Nos,2023,0\n"
        "b,M1,1010,2023-01-20,Delivery Note,DN-2,30,Nos,2023,0\n"
        "c,M1,1010,2023-01-21,Delivery Note,DN-3,-7,Nos,2023,1\n"
        "d,M1,1010,2023-01-22,Purchase Receipt,PR-1,9,Nos,2023,0\n"
    ),
    "words": (
        "date,site,material,quantity,Type\n2023-01-15,1010,M1,100,Issue\n2023-01-20,1010,M1,30,Return\n"
        "2023-01-21,1010,M1,500,Receipt\n"
    ),
    **{f"MB51 in {language}": f"{header}\n{MB51_ROWS}" for language, header in MB51_HEADERS.items()},
}
MB52_ROWS = "M1;Cable;1000;W1;;M;1.200,000;15.000,00;7,000;3,000\nM1;Cable;1000;W1;Q;M;50,000;625,00;0,000;0,000\n"
MB52_HEADERS = {
    "english": "Material;Material Description;Plant;Storage Location;Special Stock;Base Unit of Measure;Unrestricted;"
    "Value Unrestricted;Quality Inspection;Blocked",
    "fields": "MATNR;MAKTX;WERKS;LGORT;SOBKZ;MEINS;LABST;WLABS;INSME;SPEME",
    "german": "Material;Materialkurztext;Werk;Lagerort;Sonderbestand;Basismengeneinheit;Frei verwendbar;"
    "Wert frei verwend.;In Qualitätsprüfung;Gesperrt",
    "spanish": "Material;Texto breve de material;Centro;Almacén;Stock especial;Unidad medida base;Libre utilización;"
    "Valor libre util.;Inspecc.de calidad;Bloqueado",
    "portuguese": "Material;Texto breve material;Centro;Depósito;Estoque especial;UM básica;Utilização livre;"
    "Val.utiliz.livre;Em controle qualid.;Bloqueado",
    "french": "Article;Désignation article;Division;Magasin;Stock spécial;Unité de qté base;À utilisation libre;"
    "Val. utilis. libre;En contrôle qualité;Bloqué",
}


@pytest.fixture
def case(case):
    return case.write("warehouses.csv", "warehouse,unit_cost\nW1,25\n").write("materials.csv", "material\nM1\n")


def test_every_term_has_labels():
    assert all(rank.keys for table in TABLES for name in readable_columns(table) for rank in ranks_of(table, name))


@pytest.mark.parametrize("system", LEDGERS)
def test_a_ledger_gives_issues_less_returns(case, system):
    extracts = case.write("demand.csv", LEDGERS[system]).read()
    assert extracts.tables["demand"].select("date", "site", "material", "quantity").rows() == HISTORY
    assert extracts.warnings == []


def test_a_stock_entry_may_be_a_transfer(case):
    case.write("demand.csv", LEDGERS["ERPNext's report"].replace("Delivery Note", "Stock Entry"))
    assert case.column() == [100]
    assert "transfers too" in case.warnings()


def test_moves_that_are_not_done_are_left_out(case):
    case.write("demand.csv", LEDGERS["Odoo"] + "2023-01-23 08:00:00,WH/OUT/2,[M1] Cable,,WH/Stock,1010,9,m,Cancelled\n")
    assert case.column() == [100, -30]
    assert 'sources.demand.filter = { "Status"' in case.warnings()


@pytest.mark.parametrize("language", MB52_HEADERS)
def test_mb52_gives_each_kind_of_stock(case, language):
    extracts = case.write("stock_20230331.csv", f"{MB52_HEADERS[language]}\n{MB52_ROWS}").read()
    stock = extracts.tables["stock"].select("location", "quantity", "kind")
    assert stock.rows() == [("W1", 1200, "free"), ("W1", 50, "project")]
    assert "7 under" in extracts.reports["stock"][0].detected["not usable, and not loaded"]
    assert extracts.warnings == []


def test_stock_in_inspection_is_loaded_once_it_is_usable(case):
    case.write("stock_20230331.csv", f"{MB52_HEADERS['english']}\n{MB52_ROWS}")
    case.set("stock", 'usable = ["free", "inspection"]')
    assert [row[3:] for row in case.rows("stock")] == [(1200, "free"), (50, "project"), (7, "inspection")]


@pytest.mark.parametrize(
    "content",
    [
        "ITEMNUM,LOCATION,BINNUM,CURBAL,PHYSCNT,SITEID\nM1,W1,A-1,40,38,BEDFORD\n",
        "Product,Location,Lot/Serial Number,On Hand Quantity,Reserved Quantity,Unit\n[M1] Cable,W1,,40.00,0.00,m\n",
        "Item,Item Name,Warehouse,Stock UOM,Balance Qty,Opening Qty,In Qty,Out Qty\nM1,Cable,W1,Nos,40,10,50,20\n",
        "Material,Storage Location,Unrestricted\nM1,W1,40\nM1,,\nM1,W9,0\n",
    ],
    ids=["Maximo", "Odoo", "ERPNext", "lines with no stock"],
)
def test_a_stock_list(case, content):
    assert case.write("stock_20230331.csv", content).rows("stock") == [(date(2023, 3, 31), "W1", "M1", 40, "free")]
