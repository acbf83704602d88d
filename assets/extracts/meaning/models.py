"""The model that a material names for itself."""

import polars as pl

from assets.extracts.findings import Findings, listed, quoted
from assets.extracts.parsing.cells import NONE
from assets.extracts.parsing.extract import Extract
from solver.settings import ALL_MODELS


def read_models(extract: Extract, settings_name_it: bool, findings: Findings) -> None:
    """A list of materials may have a column Model for the maker's type. That one names none of ours."""
    names = extract.values["model"].str.to_lowercase().replace(NONE, None)
    given = names.drop_nulls()
    has_our_name = extract.headers["model"] == "model"
    are_words = (
        has_our_name and extract.values["model"].drop_nulls().str.contains(r"^(?:[a-z_]+|(?i:rm ?[0-9]))$").all()
    )
    if len(given) and not (settings_name_it or are_words or given.is_in(ALL_MODELS).any()):
        if has_our_name:
            findings.warnings.add(
                f'{extract.source}: the column "model" was not read, since it has {listed(given, most=3)} and none of '
                f'{listed(ALL_MODELS)}. If it is something else, set sources.materials.ignore = ["model"].'
            )
        extract.forget("model")
        return
    extract.flag(
        findings.problems,
        "model",
        extract.spread("model", ~names.is_in(ALL_MODELS)) & extract.spread("model", names.is_not_null()),
        lambda text: f"{quoted(text)} is not a model. Write one of {listed(ALL_MODELS)}, or leave it empty.",
    )
    extract.rows = extract.rows.with_columns(extract.spread("model", pl.Series(names)).alias("model.value"))
