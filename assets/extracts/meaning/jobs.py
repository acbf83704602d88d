"""The job that a row is for, and the one spelling that jobs and purchase orders get in all tables."""

import polars as pl

from assets.extracts.parsing.extract import Extract
from assets.extracts.vocabulary import words
from assets.runtime.case_tables import Tables


def reference_in(extract: Extract, name: str) -> pl.Expr:
    """The number of a job or an order. SAP writes zeros where there is none."""
    text = extract.text_or_null(name).str.replace(r"^'?([0-9]+)(?:\.0)?$", "$1")
    return pl.when(
        ~text.str.to_lowercase().is_in([*words("no"), "\\n", "n/a", "#n/a"]) & text.str.contains(r"[\p{L}1-9]")
    ).then(text)


def set_jobs(extract: Extract) -> None:
    """Stock is held for a WBS element, so that comes before a work order."""
    if extract.values.keys() & {"job", "work_order"}:
        job = pl.coalesce(reference_in(extract, "job"), reference_in(extract, "work_order"))
        extract.rows = extract.rows.with_columns(job.alias("job.value"))


def spelt_alike(tables: Tables, column: str, *names: str) -> dict[str, pl.DataFrame]:
    """These tables with the first one's spelling, whatever the case, leading zeros and thousands separators."""
    names = tuple(name for name in names if tables[name][column].count())
    if len(names) < 2:
        return {}
    text = pl.col(column)
    ungrouped = pl.when(text.str.contains(r"^[0-9]{1,3}([.,\s'][0-9]{3}){2,}$")).then(
        text.str.replace_all("[^0-9]", "")
    )
    key = ungrouped.otherwise(text.str.to_lowercase()).str.replace(r"^'?0*([0-9]+?)(?:\.0+)?$", "$1")
    first = (
        pl.concat(tables[name].select(key=key, text=column) for name in names).unique("key", keep="first").drop_nulls()
    )
    return {name: tables[name].with_columns(key.replace(first["key"], first["text"]).alias(column)) for name in names}
