"""Turn goods movements into demand: issues count, reversals count against them, and other movements do not."""

import polars as pl

from assets.extracts.findings import Findings, listed, quoted
from assets.extracts.parsing.extract import Extract
from assets.extracts.vocabulary import header_key, words
from assets.runtime.source_settings import SourceSettings

# Stock is credited (SAP's H, Haben) when it is issued.
FLAGS = {
    **dict.fromkeys(("H", "C", "CR", "CREDIT", "HABEN", "贷", "贷方"), 1.0),
    **dict.fromkeys(("S", "D", "DR", "DEBIT", "SOLL", "借", "借方"), -1.0),
}
# A file this short may hold nothing but corrections to the others.
FEW_ROWS = 5
QUANTITY = pl.col("quantity.value")


def _key(code: str) -> str:
    return header_key(code) or code.strip()


def directions(settings: SourceSettings) -> dict[str, float]:
    issues, reversals = settings.issue_types, settings.reversal_types
    if issues is None:
        issues = [*words("issues", "mixed_movements")]
        reversals = [*words("reversals")] if reversals is None else reversals
    if reversals is None:
        reversals = [f"{code[:-1]}{int(code[-1]) + 1}" for code in issues if code.endswith(tuple("012345678"))]
    return dict.fromkeys(map(_key, reversals), -1.0) | dict.fromkeys(map(_key, issues), 1.0)


def type_codes(extract: Extract) -> pl.Series:
    """Each movement type as its code: 261.0 and "261 GI for order" are 261."""
    texts = extract.values["movement_type"].str.normalize("NFKC").str.to_uppercase()
    return texts.str.replace(r"^'?0?([0-9A-Z][0-9]{2})(?:[.,]0+|[ :-].*|\p{Han}.*)?$", "$1")


def type_keys(extract: Extract) -> pl.Series:
    return pl.Series([code and _key(code) for code in type_codes(extract)], dtype=pl.String)


def keep_issues(extract: Extract, settings: SourceSettings, findings: Findings) -> None:
    """Leave out receipts, transfers and scrap, before anything else about their rows is checked."""
    if "movement_type" not in extract.values:
        return
    types, keys = type_codes(extract), type_keys(extract)
    in_use = extract.values_in_use("movement_type").is_not_null()
    other = types.is_not_null() & ~keys.is_in(list(directions(settings)))
    is_standard = types.str.contains("^[1-8][0-9]{2}$") | keys.is_in(list(words("other_movements", "likely_issues")))
    if settings.issue_types is not None:
        is_standard |= ~types.str.contains("[0-9]")  # words have no standard, and the setting has chosen among them
    doubts = {"are not standard ones, and were left out": other & ~is_standard}
    if settings.issue_types is None:
        doubts["usually mean consumption, but were left out"] = other & keys.is_in(list(words("likely_issues")))
    for doubt, among in doubts.items():
        if len(found := types.filter(among & in_use)):
            findings.warnings.add(
                f"{extract.source}, column {quoted(extract.headers['movement_type'])}: the movement types "
                f"{listed(found.unique().sort())} {doubt}. List all that are issues in sources.demand.issue_types.",
                kind=("movement types", doubt),
            )
    extract.leave_out(
        extract.spread("movement_type", "movement type " + types + " is not an issue"),
        extract.spread("movement_type", other),
    )
    is_mixed = keys.is_in(list(words("mixed_movements"))).fill_null(False) & in_use & ~other
    if is_mixed.any():
        _keep_outgoing(extract, is_mixed, settings, findings)
    if "taken_back" in extract.values:
        net = pl.col("taken_back.value").fill_null(0).abs() - QUANTITY.fill_null(0).abs()
        extract.rewrite("quantity", extract.text("quantity").fill_null("0"))
        extract.rows = extract.rows.with_columns(net.alias("quantity.value"))
        extract.detected["issues"] = "what went out, less what came back"


def _keep_outgoing(extract: Extract, is_mixed: pl.Series, settings: SourceSettings, findings: Findings) -> None:
    """Of a type that covers issues and receipts alike, only what leaves the stock can be an issue."""
    if "taken_back" in extract.values:
        incoming = QUANTITY.fill_null(0) == 0
    else:
        incoming = (QUANTITY > 0) & extract.any(QUANTITY < 0)
    extract.leave_out("a receipt", extract.spread("movement_type", is_mixed) & incoming)
    if settings.issue_types is None:
        findings.warnings.add(
            f"{extract.source}, column {quoted(extract.headers['movement_type'])}: all that went out under "
            f"{listed(extract.values['movement_type'].filter(is_mixed))} counts as demand, transfers too. Export the "
            "entries' purpose as well, or confirm the types in sources.demand.issue_types.",
            kind="mixed movements",
        )


def sign_demand(extracts: list[Extract], settings: SourceSettings, findings: Findings) -> None:
    """Set `quantity.loaded`: positive for an issue, negative for a reversal."""
    any_positive = any((each.rows["quantity.value"] > 0).any() for each in extracts)
    for extract in extracts:
        if "taken_back" in extract.values:
            loaded = -QUANTITY
        elif "debit_credit" in extract.values:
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
        if "returned" in extract.rows:
            loaded = pl.when("returned").then(-QUANTITY.abs()).otherwise(loaded)
        # Adding zero turns -0.0 into 0.0.
        extract.rows = extract.rows.with_columns((loaded + 0.0).alias("quantity.loaded"))


def _type_direction(extract: Extract, settings: SourceSettings) -> pl.Expr:
    signs = type_keys(extract).replace_strict(directions(settings), default=None, return_dtype=pl.Float64)
    return extract.spread("movement_type", signs)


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
    # A ledger that names its types in words undoes an entry by another of the same type.
    is_code = extract.spread("movement_type", type_codes(extract).str.contains("[0-9]"))
    _warn_of_contrary(extract, is_code & (QUANTITY * sign * direction < 0), "sign", findings)
    return QUANTITY * sign


def _warn_of_contrary(extract: Extract, where: pl.Expr, what: str, findings: Findings) -> None:
    extract.flag(
        findings.warnings,
        "movement_type",
        where,
        lambda text: f"the row's {what} is the opposite of what is usual for {quoted(text)}, and was followed.",
    )


def is_like_a_ledger(extract: Extract) -> bool:
    """Returns are a small part of the issues, where receipts are about as much."""
    sums = extract.rows.select(up=QUANTITY.clip(lower_bound=0).sum(), down=-QUANTITY.clip(upper_bound=0).sum()).row(0)
    return "debit_credit" not in extract.values and min(sums) > max(sums) / 2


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
    elif sign is None and negative >= FEW_ROWS and is_like_a_ledger(extract):
        findings.warnings.add(
            f"{extract.source}: the negative quantities cancel over half of the positive ones, and were read as "
            "returns. If the file holds receipts and issues, export it with the movement type. If not, set "
            'sources.demand.issue_sign = "positive".',
            kind="issue sign",
        )
    if sign == "negative":
        extract.detected["issues"] = "written negative"
    return -QUANTITY if sign == "negative" else QUANTITY
