"""Write `formats/N` for a format that is not released yet: python -m tests.release.dump_format"""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from assets.runtime.warehouse.formats import FORMAT_VERSION
from tests.pipelines.harness import gridstock

FORMATS = Path(__file__).with_name("formats")
COMMANDS = (
    "plan --month 2024-10",
    "approve --month 2024-10",
    "plan --month 2024-10 --model rolling --set plan.service_level=0.999",
    "plan --month 2024-11",
    "plan --month 2024-11 --model rm2 --set plan.budget=0.5",
    "backtest --year 2023",
    "sweep --month 2024-11 --model dm --vary plan.history_years=1,2",
)


def main():
    dump = FORMATS / str(FORMAT_VERSION)
    shutil.rmtree(dump, ignore_errors=True)
    case = shutil.copytree(FORMATS / "1/case", dump / "case")
    with TemporaryDirectory() as out:
        for name, *options in map(str.split, COMMANDS):
            gridstock(name, case, *options, "--out", out)
        with duckdb.connect(Path(out) / "warehouse.duckdb", read_only=True) as connection:
            connection.execute(f"EXPORT DATABASE '{(dump / 'warehouse').as_posix()}' (FORMAT parquet)")
    load = dump / "warehouse/load.sql"
    load.write_text(load.read_text("utf-8").replace(f"{load.parent.as_posix()}/", ""), "utf-8")


if __name__ == "__main__":
    main()
