"""SAP's lists and tables of orders and contracts, from the files to the position. All values are synthetic."""

from datetime import date

import pytest

from tests.assets.deriving import derive
from tests.assets.extracts.folders import HEADER

JULY = date(2024, 7, 1)
ME2N = {
    "english": "Purchasing Document;Item;Purch. Doc. Category;Document Date;Supplier/Supplying Plant;Material;"
    "Short Text;Deletion Indicator;Plant;Storage Location;Order Quantity;Order Unit;Net Price;Currency;Price Unit;"
    "Target Quantity;Still to be delivered (qty);Still to be delivered (value);Still to be invoiced (qty);"
    "Outline agreement;Delivery Date;Validity Per. Start",
    "german": "Einkaufsbeleg;Position;Einkaufsbelegtyp;Belegdatum;Lieferant/Lieferwerk;Material;Kurztext;"
    "Löschkennzeichen;Werk;Lagerort;Bestellmenge;Bestellmengeneinheit;Nettopreis;Währung;Preiseinheit;Zielmenge;"
    "noch zu liefern (Menge);noch zu liefern (Wert);noch zu berechnen (Menge);Rahmenvertrag;Lieferdatum;Laufzeitbeginn",
    "spanish": "Documento compras;Posición;Tipo doc.compras;Fecha documento;Proveedor/Centro suministrador;Material;"
    "Texto breve;Indicador de borrado;Centro;Almacén;Cantidad de pedido;Unidad medida pedido;Precio neto;Moneda;"
    "Cantidad base;Cantidad prevista;Por entregar (cantidad);Por entregar (valor);Por calcular (cantidad);"
    "Contrato marco;Fecha de entrega;In.período validez",
    "portuguese": "Documento de compras;Item;Ctg.doc.compras;Data do documento;Fornecedor/centro fornecedor;Material;"
    "Texto breve;Código de eliminação;Centro;Depósito;Qtd.do pedido;UM pedido;Preço líquido;Moeda;Unidade de preço;"
    "Quantidade prevista;a ser fornecida (quantidade);a ser fornecido (valor);A ser faturado (quantidade);"
    "Contrato básico;Data de remessa;Início per.validade",
    "french": "Document d'achat;Poste;Cat. doc. achat;Date document;Fournisseur/division livreuse;Article;"
    "Désignation;Code de suppression;Division;Magasin;Quantité de commande;Unité d'achat;Prix net;Devise;Base de prix;"
    "Quantité cible;Reste à livrer (quantité);Reste à livrer (valeur);Reste à facturer (quantité);Contrat-cadre;"
    "Date de livraison;Début validité",
}
LINES = (
    "4500000001;10;F;15.03.2024;700001     Cable Works;M1;Cable;;1010;;"
    "300,000;ST;20,00;EUR;1;0,000;0,000;0,00;0,000;4600000001;20.04.2024;\n",
    "4500000002;10;F;20.05.2024;700001     Cable Works;M1;Cable;;1010;;"
    "200,000;ST;20,00;EUR;1;0,000;150,000;3.000,00;0,000;4600000001;15.08.2024;\n",
    "4500000002;20;F;20.05.2024;700001     Cable Works;M1;Cable;L;1010;;"
    "90,000;ST;20,00;EUR;1;0,000;90,000;0,00;0,000;4600000001;15.08.2024;\n",
    "4500000002;30;F;20.05.2024;700001     Cable Works;;Freight;;1010;;"
    "1,000;LE;80,00;EUR;1;0,000;1,000;80,00;0,000;;15.08.2024;\n",
    "4500000003;10;F;21.06.2024;800009     Corner Shop;M1;Cable;;W1;0001;"
    "40,000;ST;25,00;EUR;1;0,000;40,000;1.000,00;0,000;;19.07.2024;\n",
)
ALL, STILL_OPEN = "".join(LINES), "".join(LINES[1:])
ME3N = (
    "Purchasing Document;Item;Document Date;Vendor/supplying plant;Material;Deletion Indicator;Plant;Order Quantity;"
    "Order Unit;Target Quantity;Open Target Quantity;Validity Per. Start;Validity Period End;Target Val. (Header)\n"
    "4600000001;10;13.12.2023;700001 Cable Works;M1;;1010;0,000;ST;1.000,000;500,000;01.01.2024;31.12.2024;20.000,00\n"
    "4600000001;20;13.12.2023;700001 Cable Works;M1;L;1010;0,000;ST;500,000;500,000;01.01.2024;31.12.2024;20.000,00\n"
)
TABLES = {
    "EKKO": "EBELN,BSTYP,LOEKZ,AEDAT,LIFNR,WAERS,BEDAT,KONNR\n4500000001,F,,20240316,0000700001,EUR,20240315,\n"
    "4500000002,F,,20240520,0000700001,EUR,20240520,\n4500000003,F,,20240621,0000800009,EUR,20240621,\n",
    "EKPO": "EBELN,EBELP,LOEKZ,AEDAT,MATNR,WERKS,LGORT,KTMNG,MENGE,MEINS,NETPR,PEINH,ELIKZ,RETPO,KONNR\n"
    "4500000001,00010,,20240625,M1,1010,,0.000,320.000,ST,20.00,1,X,,4600000001\n"
    "4500000002,00010,,20240625,M1,1010,,0.000,210.000,ST,20.00,1,,,4600000001\n"
    "4500000002,00020,L,20240625,M1,1010,,0.000,90.000,ST,20.00,1,,,4600000001\n"
    "4500000002,00030,,20240625,M1,1010,,0.000,10.000,ST,20.00,1,X,X,4600000001\n"
    "4500000003,00010,,20240625,M1,W1,0001,0.000,40.000,ST,25.00,1,,,\n",
    "EKET": "EBELN,EBELP,ETENR,EINDT,SLFDT,MENGE,WEMNG\n4500000001,00010,0001,20240420,20240420,320.000,300.000\n"
    "4500000002,00010,0001,20240615,20240615,60.000,60.000\n4500000002,00010,0002,20240815,20240815,150.000,0.000\n"
    "4500000002,00020,0001,20240815,20240815,90.000,0.000\n4500000002,00030,0001,20240620,20240620,10.000,10.000\n"
    "4500000003,00010,0001,20240719,20240719,40.000,0.000\n",
}
POSITION = [
    ("arriving", "700001", date(2024, 8, 15), 150),
    ("arriving", "W1", date(2024, 7, 19), 40),
    ("contract", "700001", date(2024, 12, 31), 500),
    ("stock", "W1", date(2024, 6, 30), 70),
]


@pytest.fixture
def case(case):
    months = (f"{year}-{month:02}" for year, count in ((2023, 12), (2024, 6)) for month in range(1, count + 1))
    case.write("demand.csv", HEADER + "".join(f"{month},1010,M1,100\n" for month in months))
    case.write("suppliers.csv", "supplier,unit_cost\n700001,20\n")
    case.write("warehouses.csv", "warehouse,unit_cost,vendor\nW1,25,800009\n")
    case.write("stock.csv", "date,location,material,quantity\n2024-06-30,W1,M1,70\n2024-06-30,700001,M1,0\n")
    return case.write("contracts.csv", ME3N)


def position(case):
    rows = derive(case.folder, JULY)[0]["position"].select("part", "location", "date", "quantity").rows()
    return sorted(row for row in rows if row[0] != "called_off" and row[3])


@pytest.mark.parametrize("language", ME2N)
def test_me2n_in_each_language(case, language):
    extracts = case.write("orders.csv", f"{ME2N[language]}\n{ALL}").read()
    assert extracts.tables["orders"].select("supplier", "location", "contract", "quantity", "open_quantity").rows() == [
        ("700001", None, "4600000001", 300, 0),
        ("700001", None, "4600000001", 200, 150),
        (None, "W1", None, 40, 40),
    ]
    assert extracts.warnings == []


def test_me2n_and_me3n_give_the_position(case):
    assert position(case.write("orders.csv", f"{ME2N['english']}\n{ALL}")) == POSITION


def test_the_tables_give_the_position(case):
    for name, content in TABLES.items():
        case.write(f"orders/{name}.csv", content + "\n\n")
    assert case.warnings() == ""
    assert position(case) == POSITION


def test_open_orders_alone_and_the_contracts_open_quantity_give_the_position(case):
    case.write("open_orders.csv", f"{ME2N['english']}\n{STILL_OPEN}")
    case.write("stock.csv", "date,location,material,quantity\n2024-06-30,W1,M1,70\n2024-05-25,700001,M1,0\n")
    assert [row for row in position(case) if row[0] != "run_down"] == POSITION


def test_a_line_in_both_orders_and_open_orders_counts_once(case):
    case.write("orders.csv", "date,supplier,material,quantity\n2024-03-15,700001,M1,300\n2024-05-20,700001,M1,200\n")
    case.write("open_orders.csv", f"{ME2N['english']}\n{STILL_OPEN}")
    assert position(case) == POSITION


def test_a_plain_list_of_open_orders(case):
    case.write("Open Orders.csv", "date,location,material,quantity,due date\n2024-05-20,W1,M1,40,2024-06-10\n")
    assert "overdue" in derive(case.folder, JULY)[1]["overdue_orders"]


def test_contracts_from_the_tables(case):
    case.remove("contracts.csv").write(
        "contracts/EKKO.csv", "EBELN,BSTYP,LIFNR,KDATB,KDATE\n4600000001,K,0000700001,20240701,20250630\n"
    )
    case.write("contracts/EKPO.csv", "EBELN,EBELP,LOEKZ,MATNR,KTMNG,MENGE,MEINS\n4600000001,10,,M1,1000.000,0.000,ST\n")
    contracts = case.read().tables["contracts"].select("supplier", "contract", "quantity", "valid_from", "valid_to")
    assert contracts.rows() == [("700001", "4600000001", 1000, JULY, date(2025, 6, 30))]


def test_a_transfer_between_warehouses_is_kept(case):
    case.write("warehouses.csv", "warehouse,unit_cost\nW1,25\nW2,25\n").remove("contracts.csv")
    case.write("orders.csv", "date,supplier,location,material,quantity\n2024-06-20,W1,W2,M1,5\n2024-06-20,W1,W1,M1,5\n")
    assert case.read().tables["orders"].select("supplier", "location").rows() == [("W1", "W2"), (None, "W1")]
    assert (
        "is a warehouse" in case.write("orders.csv", "date,supplier,material,quantity\n2024-06-20,W1,M1,5\n").refusal()
    )


def test_an_order_for_a_project_is_not_passed_over(case):
    rows = "2024-06-20,700001,M1,5,\n2024-06-20,700001,M1,5,Q\n"
    case.write("orders.csv", "date,supplier,material,quantity,Acct Assignment Cat.\n" + rows)
    assert 'sources.orders.filter = { "Acct Assignment Cat."' in case.warnings()
    assert case.set("orders", 'filter = { "Acct Assignment Cat." = "" }').warnings() == ""


def test_terms_of_supply_under_their_field_names(case):
    case.write("suppliers.csv", "LIFNR;MATNR;NETPR;PEINH;PLIFZ;BSTMI;BSTRF\n700001;M1;2.000,00;100;45;100,000;0,000\n")
    suppliers = case.read().tables["suppliers"].select("unit_cost", "lead_time_days", "min_order", "pack_size")
    assert suppliers.rows() == [(20, 45, 100, None)]
    assert "terms of supply belong in" in case.write("materials.csv", "MATNR,PLIFZ\nM1,45\n").warnings()


def test_the_rest_of_what_a_plant_buys_is_left_out(case):
    other = LINES[1].replace("700001     Cable Works;M1", "900001 Paper Mill;P7").replace("4500000002", "4500000009")
    case.write("orders.csv", f"{ME2N['english']}\n{ALL}{other}")
    assert case.column(table="orders") == [300, 200, 40]
    assert 'They are for "P7"' in case.warnings()


ITEM = "Purchasing Document,Item,Document Date,Vendor,Material,Delivery Date,Order Quantity"


@pytest.mark.parametrize(
    "content",
    [
        "EBELN,EBELP,BEDAT,LIFNR,MATNR,WERKS,EINDT,MENGE,WEMNG,ELIKZ,RETPO\n"
        "45,10,20240520,700001,M1,1010,20240615,60,50,X,\n45,20,20240520,700001,M1,1010,20240815,150,0,,\n",
        f"{ITEM},Schedule Line,Scheduled Quantity,Qty Delivered\n"
        "45,10,2024-05-20,700001,M1,2024-06-15,200,1,50,50\n45,10,2024-05-20,700001,M1,2024-08-15,200,2,150,0\n",
        f"{ITEM},Still to be delivered (qty)\n"
        "45,10,2024-05-20,700001,M1,2024-06-15,200,0\n45,10,2024-05-20,700001,M1,2024-08-15,200,150\n",
        f"{ITEM},Still to be delivered (qty)\nPurchasing Document 45,,,,,,0,0\n"
        "45,10,2024-05-20,700001,M1,2024-06-15,50,\n45,20,2024-05-20,700001,M1,2024-08-15,150,150\n,,,,,,200,150\n",
    ],
    ids=["joined tables", "schedule lines", "an item on each schedule line", "a heading and a total"],
)
def test_other_layouts(case, content):
    extracts = case.remove("contracts.csv").write("orders.csv", content).read()
    assert extracts.tables["orders"].select("quantity", "open_quantity").rows() == [(50, 0), (150, 150)]
    assert extracts.warnings == []
