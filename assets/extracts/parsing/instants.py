"""The day of a timestamp, which depends on a time zone."""

import polars as pl

from assets.extracts.findings import Findings
from assets.extracts.parsing.extract import Extract
from assets.runtime.source_settings import SourceSettings

ODATA = r"^\\?/Date\((-?[0-9]{1,14})(?:[-+][0-9]{4})?\)\\?/$"
ZONED = r"^([0-9]{4}-[0-9]{2}-[0-9]{2})[T ]([0-9]{2}:[0-9]{2})[0-9:.]* ?(Z|UTC|[-+][0-9]{2}(?::?[0-9]{2})?)$"


def local_days(
    extract: Extract, name: str, texts: pl.Series, settings: SourceSettings, findings: Findings
) -> pl.Series:
    """The column's values, with a plain day for OData's dates, and for zoned timestamps if `timezone` is set."""
    if not texts.str.contains_any([":", "Date("]).any():
        return texts
    instants = texts.str.extract(ODATA).cast(pl.Int64).cast(pl.Datetime("ms", "UTC"))
    # Midnight in UTC is how OData writes a day that has no time.
    has_time = (instants != instants.dt.truncate("1d")).fill_null(False)
    if settings.timezone:
        written = texts.str.extract(ZONED, 0).str.replace(ZONED, "$1 $2 $3").str.replace("Z|UTC", "+00")
        zoned = written.str.to_datetime("%Y-%m-%d %H:%M %#z", time_unit="ms", time_zone="UTC", strict=False)
        local = instants.zip_with(has_time, zoned).dt.convert_time_zone(settings.timezone)
        texts = local.dt.date().cast(pl.String).fill_null(texts)
        instants = instants.zip_with(~has_time, instants.clear(1))
    else:
        # A database chooses the zone of what it returns, where a file's writer chose that of the file.
        if extract.detected["form"] == "database" or extract.detected["form"] == "Parquet":
            zone = texts.str.extract(ZONED, 3).fill_null("")
            is_chosen = (zone != "") & ((zone == "+00:00") | (extract.detected["form"] == "database"))
            has_time |= is_chosen & (texts.str.extract(ZONED, 2) != "00:00").fill_null(False)
        if texts.str.contains(ZONED).any():
            extract.detected["time zone"] = "as written"
        if has_time.any():
            findings.warnings.add(
                f"{extract.first_cell(name, has_time)} and its like count on their day in the time zone that they came "
                f'in, which may not be yours. Set sources.{extract.table}.timezone, such as "Asia/Shanghai".',
                kind=(extract.table, "time zone"),
            )
    return instants.dt.date().cast(pl.String).fill_null(texts) if instants.is_not_null().any() else texts
