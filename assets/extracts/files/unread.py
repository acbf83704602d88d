"""Warn of files and sheets that look like a table but were not read. An optional table would not be missed."""

import difflib
import re
from collections.abc import Collection

from assets.extracts.findings import Findings

KIND = "unread file"
# What else a planner calls each table. Such a name may mean something else, so it is never read on that alone.
OTHER_NAMES = {
    "demand": "issues|consumption|usage|movements|mb51|需求(?!单位|点)|领用|领料|出库|消耗",
    "sites": "plants|substations|站点|需求单位|需求点",
    "suppliers": "vendors?|供应商",
    "warehouses": "depots?|仓库",
    "lanes": "routes|freight|运费|运价|路线",
    "prices": "pricing|价格|单价",
    "stock": "inventory|on hand|mb52|库存|盘点",
    "contracts": "agreements|me3[nml]|合同|协议",
    "orders": "call offs|calloffs|me2[nml]|ekpo|eket|订单",
    "materials": "^物料$|物[料资](?:清单|目录|主数据)",
    "projects": "项目需求",
    "reservations": "mb25|resb|预留",
    "receipts": "ekbe|入库|收货",
    "forecasts": "预测",
    "one_offs": "one offs?",
    "firm": "firmed",
}


def warn_if_misnamed(
    label: str, name: str, misspelt: Collection[str], absent: Collection[str], findings: Findings
) -> None:
    """Warn if `name` is nearly that of a table in `misspelt`, or is another name for one in `absent`."""
    name = re.sub(r"[-_ ]+", " ", name.casefold())
    words = re.findall(r"[a-z]+", name)
    near = [match for word in words for match in difflib.get_close_matches(word, sorted(misspelt), n=1, cutoff=0.8)]
    near += [table for table in absent if re.search(rf"(?<![a-z])(?:{OTHER_NAMES[table]})(?![a-z])", name)]
    if near:
        findings.warnings.add(
            f"{label} was not read. If it belongs to the {near[0]} table, call it {near[0]}, or name it in "
            f"[sources.{near[0]}].",
            kind=KIND,
        )
