"""The headers that are understood without a `columns` setting: English, Chinese, and SAP's labels and field names.

A column has ranks of names, and the first rank that a file has wins. Two headers of one rank are an ambiguity.
"""

import re
import unicodedata

from assets.runtime.case_tables import TABLES


def header_key(header: str) -> str:
    """A header without its case, spacing and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", header).casefold())


def _names(text: str) -> frozenset[str]:
    return frozenset(header_key(name) for name in text.split(","))


def _coded(*nouns: str) -> str:
    """Each noun as it is written over a column of codes."""
    english, chinese = ("code", "id", "no", "number"), ("编码", "编号", "代码", "号")
    return ",".join(f"{noun}{ending}" for noun in nouns for ending in (english if noun.isascii() else chinese))


PLANT = f"plant, plnt, WERKS, Werk, 工厂, {_coded('plant', '工厂')}"
STORAGE = "storage location, stor. location, stor. loc., SLoc, LGORT, Lagerort, 库存地点, 存储地点, 存储位置, 库位"
WAREHOUSE = f"warehouse, depot, LGNUM, 仓库, {_coded('warehouse', '仓库')}"
SUPPLIER = f"supplier, vendor, LIFNR, Lieferant, 供应商, {_coded('supplier', 'vendor', '供应商')}"
QUANTITY = "quantity, qty, MENGE, quantity in base unit, qty in base unit, qty in BUn, base quantity, 数量"
ENTRY_QUANTITY = (
    "qty in unit of entry, quantity in unit of entry, qty in UnE, quantity in UnE, qty in un. of entry, ERFMG, "
    "quantity in entry unit, Menge in ErfassME, 以录入单位表示的数量, 录入单位数量, 以输入单位计的数量"
)
BASE_UNIT = (
    "material base unit, base unit of measure, base unit, base UoM, BUn, MEINS, BME, Basismengeneinheit, "
    "基本计量单位, 基本单位"
)
ENTRY_UNIT = "unit of entry, entry unit, EUn, UnE, ERFME, EME, 录入单位, 输入单位, 条目单位"
PLAIN_UNIT = "unit, UoM, unit of measure, unit of measurement, 计量单位"
PRICE = (
    "unit price, price, cost per unit, price per unit, purchase price, NETPR, net price, 单价, 价格, 采购单价, 单位成本"
)

# Our own name for a column ranks first, except for the quantity, where any two candidates are an ambiguity.
RANKS: dict[str, tuple[str, ...]] = {
    "date": (
        "posting date, pstng date, postg date, post. date, BUDAT, BUDAT_MKPF, Buchungsdatum, Buch.dat., "
        "过账日期, 过帐日期, 记账日期",
        "issue date, goods issue date, movement date, transaction date, Datum, 日期, 领用日期, 出库日期, "
        "发料日期, 领料日期",
        "document date, doc. date, BLDAT, Belegdatum, 凭证日期, 单据日期",
        "timestamp, datetime",
    ),
    "year": ("yr, calendar year, Jahr, 年, 年份, 年度",),
    "month": ("period, year month, month year, calendar month, SPMON, Monat, 月, 月份, 年月, 期间",),
    "day": ("日",),
    "site": (
        _coded("site"),
        PLANT,
        f"需求单位, 领用单位, 使用单位, 需求点, 站点, {_coded('需求单位', '站点')}",
        "site name, location, station, substation, 站点名称, 地点",
    ),
    "material": (
        f"MATNR, matl, mat. no., Materialnummer, 物料, 物资, {_coded('material', '物料', '物资', '材料')}",
        f"SKU, article, {_coded('item', 'product', 'part', 'article')}",
        "item, product, 材料, 物料名称, 物资名称, material name",
    ),
    "supplier": (SUPPLIER, "supplier name, vendor name, 供应商名称"),
    "warehouse": (WAREHOUSE, "warehouse name, 仓库名称", STORAGE, PLANT),
    "location": (f"{_coded('location')}, 地点, 位置", f"{WAREHOUSE}, {SUPPLIER}, 仓库名称, {STORAGE}, {PLANT}"),
    "origin": ("from, source, ship from, 起点, 始发地, 发货地, 起运地",),
    "destination": ("to, dest, ship to, 终点, 目的地, 收货地",),
    "latitude": ("lat, site latitude, 纬度",),
    "longitude": ("lon, lng, long, site longitude, 经度",),
    "unit_cost": (PRICE, "cost, 成本"),
    "fixed_cost": ("contract cost, signing cost, 固定成本, 固定费用, 签约成本",),
    "reservation_cost": ("reservation fee, 预留成本, 预订成本, 预留费用",),
    "open_cost": ("opening cost, 开设成本, 启用成本, 开仓成本", "fixed cost, 固定成本"),
    "holding_cost": ("storage cost, carrying cost, 持有成本, 库存成本, 仓储成本, 库存持有成本, 存储成本",),
    "shortage_cost": ("stockout cost, 缺货成本",),
    "overflow_cost": ("超储成本, 溢出成本",),
    "capacity": ("max capacity, maximum capacity, storage capacity, 容量, 产能, 库容, 供应能力",),
    "opening_stock": ("initial stock, opening inventory, initial inventory, starting stock, 期初库存, 初始库存",),
    "rate": ("freight rate, transport rate, 运价, 费率, 运费率",),
    "name": ("material description, description, material name, MAKTX, 物料描述, 物料名称, 物资名称, 名称",),
    "unit": (BASE_UNIT, PLAIN_UNIT, "单位"),
    "movement_type": (
        "MvT, MvTy, goods movement type, 移动类型代码, 移动类型编码, "
        "mvmt type, mvt type, move type, mov. type, movement type code, BWART, Bewegungsart, BwA, 移动类型",
        "movement, transaction type, 出入库类型",
    ),
    "debit_credit": (
        "SHKZG, debit credit code, "
        "D/C, D/C ind., D/C indicator, debit/credit ind., debit/credit indicator, debit/credit flag, "
        "Dr/Cr, S/H, Soll/Haben, Soll/Haben-Kennz., 借贷标识, 借贷标志, 借/贷, 借/贷标识, 借方/贷方标识",
    ),
    "document": (
        "material document, mat. doc., material doc., MBLNR, Materialbeleg, 物料凭证, 物料凭证号, 物料凭证编号",
        f"{_coded('document', 'doc', '凭证', '单据')}",
    ),
    "document_year": ("MJAHR, material doc. year, material document year, mat. doc. year, MatYr, 物料凭证年度",),
    "line": (
        "ZEILE, material doc. item, material document item, mat. doc. item, 物料凭证项目",
        "item, itm, line item, line no, line number, document item, document line, pos, 行项目, 行号, 项目",
    ),
}
TABLE_RANKS: dict[tuple[str, str], tuple[str, ...]] = {
    ("demand", "quantity"): (
        f"{QUANTITY}, issued, issued qty, issued quantity, qty issued, quantity issued, issue qty, "
        "issue quantity, demand, "
        "demand qty, demand quantity, usage, consumption, consumed, 领用数量, 出库数量, 需求数量, 消耗数量, 发料数量, "
        f"实发数量, 领料数量, 需求量, 用量, 领用量, 消耗量, {ENTRY_QUANTITY}",
    ),
    ("stock", "quantity"): (
        f"{QUANTITY}, unrestricted, unrestricted use, unrestricted stock, unrestricted-use stock, unrestr., "
        "LABST, CLABS, "
        "Frei verwendbar, stock, stock qty, stock quantity, on hand, qty on hand, quantity on hand, on hand qty, "
        "stock on hand, closing stock, 库存, 库存数量, 库存量, 结存数量, 非限制库存, 非限制使用的库存, "
        "非限制使用, 未限制使用",
    ),
    ("orders", "quantity"): (f"{QUANTITY}, order quantity, order qty, ordered, PO quantity, 订单数量, 采购数量",),
    ("contracts", "quantity"): (
        f"{QUANTITY}, contract quantity, contract qty, target quantity, target qty, KTMNG, 合同数量, "
        "目标数量, 协议数量",
    ),
    ("stock", "date"): (
        "snapshot date, stock date, as of, as of date, key date, count date, 日期, 库存日期, 盘点日期",
    ),
    ("orders", "date"): ("order date, PO date, call-off date, BEDAT, 订单日期, 下单日期", *RANKS["date"]),
    ("prices", "date"): ("valid from, effective date, effective from, start date, DATAB, 日期, 生效日期",),
    ("contracts", "year"): ("contract year, 合同年度, 合同年份", *RANKS["year"]),
    ("lanes", "unit_cost"): (f"{PRICE}, freight, freight cost, transport cost, 运费, 单位运费, 运输成本", "cost, 成本"),
    ("orders", "document"): (
        "purchasing document, purchase order, PO, PO number, order number, EBELN, 采购订单, 订单号",
    ),
    ("orders", "line"): ("EBELP, item, PO item, 行项目",),
    ("sites", "site"): (*RANKS["site"], "code, id", "name"),
    ("suppliers", "supplier"): (*RANKS["supplier"], "code, id", "name"),
    ("warehouses", "warehouse"): (*RANKS["warehouse"], "code, id", "name"),
}

# Columns that help to read a table but are not kept in it.
CALENDAR = ("year", "month", "day")
HELPERS = {
    "demand": (*CALENDAR, "movement_type", "debit_credit", "document", "document_year", "line", "unit"),
    "orders": (*CALENDAR, "document", "line", "unit"),
    "stock": (*CALENDAR, "unit"),
    "prices": (*CALENDAR, "price_unit"),
    "contracts": ("unit",),
    **dict.fromkeys(("suppliers", "warehouses", "lanes"), ("price_unit",)),
    **dict.fromkeys(("projects", "forecasts", "one_offs", "firm"), (*CALENDAR, "unit")),
}
HELPING_NUMBERS = ("price_unit",)
ENTRY_QUANTITIES, ENTRY_UNITS, BASE_UNITS = _names(ENTRY_QUANTITY), _names(ENTRY_UNIT), _names(BASE_UNIT)
MOVEMENT_VALUES = {
    "movement_type": re.compile(r"(?i)(10|12|2[0268]|3[01]|5[056]|6[04])[12]|(goods )?(issue|receipt)|G[IR]|[出入]库"),
    "debit_credit": re.compile("[HS]"),
}
# Headers under which SAP writes a quantity with three decimals.
SAP_HEADERS = _names(f"BWART, MvT, movement type, 移动类型, unrestricted, LABST, MENGE, {BASE_UNIT}, {ENTRY_UNIT}")


def readable_columns(table: str) -> tuple[str, ...]:
    """The names that `columns` may map for a table."""
    return TABLES[table].columns + HELPERS.get(table, ())


def ranked_names(table: str, column: str) -> list[frozenset[str]]:
    ranks = [_names(text) for text in TABLE_RANKS.get((table, column)) or RANKS.get(column, (column,))]
    return ranks if column == "quantity" else [_names(column), *ranks]
