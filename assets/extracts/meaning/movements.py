"""Turn goods movements into demand: issues count, reversals count against them, and other movements do not."""

import polars as pl

from assets.extracts.findings import Findings, listed, quoted
from assets.extracts.parsing.extract import Extract
from assets.runtime.source_settings import SourceSettings

# Stock is credited (SAP's H, Haben) when it is issued.
FLAGS = {
    **dict.fromkeys(("H", "C", "CR", "CREDIT", "HABEN", "贷", "贷方"), 1.0),
    **dict.fromkeys(("S", "D", "DR", "DEBIT", "SOLL", "借", "借方"), -1.0),
}
# A file this short may hold nothing but corrections to the others.
FEW_ROWS = 5
QUANTITY = pl.col("quantity.value")


def _directions(settings: SourceSettings) -> dict[str, float]:
    reversals = settings.reversal_types
    if reversals is None:
        reversals = [
            f"{code[:-1]}{int(code[-1]) + 1}" for code in settings.issue_types if code.endswith(tuple("012345678"))
        ]
    return {code.strip().upper(): -1.0 for code in reversals} | {
        code.strip().upper(): 1.0 for code in settings.issue_types
    }


def _types(extract: Extract) -> pl.Series:
    """Each movement type as its code: 261.0 and "261 GI for order" are 261."""
    texts = extract.values["movement_type"].str.normalize("NFKC").str.to_uppercase()
    return texts.str.replace(r"^'?0?([0-9A-Z][0-9]{2})(?:[.,]0+|[ :-].*|\p{Han}.*)?$", "$1")


def keep_issues(extract: Extract, settings: SourceSettings, findings: Findings) -> None:
    """Leave out receipts, transfers and scrap, before anything else about their rows is checked."""
    if "movement_type" not in extract.values:
        return
    types = _types(extract)
    other = types.is_not_null() & ~types.is_in(list(_directions(settings)))
    own = types.filter(
        other & ~types.str.contains("^[1-8][0-9]{2}$") & extract.values_in_use("movement_type").is_not_null()
    )
    if len(own):
        findings.warnings.add(
            f"{extract.source}: the movement types {listed(own.unique().sort())} are not standard ones, and "
            "were left out. If any is an issue, list it in sources.demand.issue_types.",
            kind="movement types",
        )
    extract.leave_out(
        extract.spread("movement_type", "movement type " + types + " is not an issue"),
        extract.spread("movement_type", other),
    )


def sign_demand(extracts: list[Extract], settings: SourceSettings, findings: Findings) -> None:
    """Set `quantity.loaded`: positive for an issue, negative for a reversal."""
    any_positive = any((each.rows["quantity.value"] > 0).any() for each in extracts)
    for extract in extracts:
        if "debit_credit" in extract.values:
            loaded = _by_flag(extract, settings, findings)
        elif "movement_type" in extract.values:
            loaded = _by_type(extract, settings, findings)
        else:
            loaded = _by_sign(extract, settings, findings, among_positive=any_positive and len(extracts) > 1)
        if "movement_type" in extract.values:
            extract.flag(
                findings.problems,
                "movement_type",
                extract.is_empty("movement_type"),
                lambda _: "the movement type is empty. Fill it in, or remove the row.",
            )
        # Adding zero turns -0.0 into 0.0.
        extract.rows = extract.rows.with_columns((loaded + 0.0).alias("quantity.loaded"))


def _type_direction(extract: Extract, settings: SourceSettings) -> pl.Expr:
    directions = _types(extract).replace_strict(_directions(settings), default=None, return_dtype=pl.Float64)
    return extract.spread("movement_type", directions)


def _by_flag(extract: Extract, settings: SourceSettings, findings: Findings) -> pl.Expr:
    flags = (
        extract.values["debit_credit"].str.to_uppercase().replace_strict(FLAGS, default=None, return_dtype=pl.Float64)
    )
    direction = extract.spread("debit_credit", flags)
    extract.flag(
        findings.problems,
        "debit_credit",
        direction.is_null(),
        lambda text: (
            f"{quoted(text)} is not a debit/credit flag. Write H (or C) for an issue, and S (or D) for a reversal."
        ),
    )
    extract.detected["issues"] = "by the debit/credit flag"
    if "movement_type" in extract.values:
        _warn_of_contrary(extract, direction != _type_direction(extract, settings), "debit/credit flag", findings)
    elif extract.rows.select((direction < 0).any()).item():
        findings.warnings.add(
            f"{extract.source} has no movement type, so every debit counts as a reversal. If it holds receipts too, "
            "export it with the movement type.",
            kind="debits",
        )
    return QUANTITY.abs() * direction


def _by_type(extract: Extract, settings: SourceSettings, findings: Findings) -> pl.Expr:
    direction = _type_direction(extract, settings)
    negative, positive, agreement = extract.rows.select(
        negative=(QUANTITY < 0).any(), positive=(QUANTITY > 0).any(), agreement=(QUANTITY.sign() * direction).sum()
    ).row(0)
    if not (negative and positive):
        extract.detected["issues"] = "by movement type"
        return QUANTITY.abs() * direction
    sign = 1 if agreement > 0 else -1
    extract.detected["issues"] = f"by movement type, written {'positive' if sign > 0 else 'negative'}"
    _warn_of_contrary(extract, QUANTITY * sign * direction < 0, "sign", findings)
    return QUANTITY * sign


def _warn_of_contrary(extract: Extract, where: pl.Expr, what: str, findings: Findings) -> None:
    extract.flag(
        findings.warnings,
        "movement_type",
        where,
        lambda text: f"the row's {what} is the opposite of what is usual for {quoted(text)}, and was followed.",
    )


def _by_sign(extract: Extract, settings: SourceSettings, findings: Findings, among_positive: bool) -> pl.Expr:
    quantities = extract.rows["quantity.value"]
    negative, positive = (quantities < 0).sum(), (quantities > 0).sum()
    sign = settings.issue_sign
    if sign is None and negative > positive and not (among_positive and len(quantities) < FEW_ROWS):
        if positive or among_positive:
            findings.problems.add(
                f"{extract.source}: {negative:,} of {len(quantities):,} quantities are negative, and there is no "
                "movement type to say which are issues. Export it with the movement type; or, if it holds only issues "
                'and their reversals, set sources.demand.issue_sign to "negative" or "positive".',
                kind="issue sign",
            )
        else:
            sign = "negative"
            findings.warnings.add(
                f"{extract.source}: every quantity is negative, so each was read as an issue. "
                'Set sources.demand.issue_sign = "negative" to confirm that.',
                kind="issue sign",
            )
    if sign == "negative":
        extract.detected["issues"] = "written negative"
    return -QUANTITY if sign == "negative" else QUANTITY
