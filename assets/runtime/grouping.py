"""Warnings of one cause become one, with their count and the largest first."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import polars as pl

from assets.runtime.case_tables import for_each_material
from assets.runtime.steps import FINDINGS, Case

MOST_APART = 3  # so few of one cause are easier to read one by one
MOST_NAMED = 10
# The checks that matter only to whoever follows DM, RM1 or RM2.
PAPER_KINDS = ("new_or_dormant",)
DETAILS = pl.Schema(dict.fromkeys((*FINDINGS, "summary"), pl.String()))

_QUOTED = r'"[^"]*"'
_WORD = re.compile(rf"(?:{_QUOTED}|\S)+")
_PARTICULARS = re.compile(rf"{_QUOTED}(?:, {_QUOTED})*|\([^()]*\)|The nearest is")
_PLAIN_WORD = re.compile(r"(?<!\S)[a-z_']+(?=[.,:;]?(?:\s|$))")
# What comes before the first of these may be the name of a place, in small letters.
_VERBS = ("has", "is", "counts", "keeps", "takes", "awaits", "returns", "sum")
_GAP = 3  # up to so many shared words are repeated between two that differ


def by_cause(messages: Iterable[tuple[str | None, str]]) -> list[list[tuple[str | None, str]]]:
    """Pairs of material and message. Those of one cause have the same words, but for names, figures and values."""
    causes: dict[tuple[str, ...], list[tuple[str | None, str]]] = defaultdict(list)
    for material, message in dict.fromkeys(messages):
        words = _PLAIN_WORD.findall(_PARTICULARS.sub("", message.removeprefix(material or "")))
        start = next((at for at, word in enumerate(words[:6]) if word in _VERBS), 0)
        causes[tuple(word.removesuffix("s") for word in words[start:])].append((material, message))
    return list(causes.values())


def summary(messages: Sequence[str], count: int) -> str:
    """The first in full, and of the next ones what sets them apart."""
    named = [_WORD.findall(message) for message in messages[:MOST_NAMED]]
    shared = set(named[0]).intersection(*named)
    others = "; ".join(_particulars(words, shared) for words in named[1:])
    rest = f"; and {count - len(named):,} more" if count > len(named) else ""
    return f"{count:,} alike. {messages[0]} Likewise: {others}{rest}."


def _particulars(words: list[str], shared: set[str]) -> str:
    own = [at for at, word in enumerate(words) if word not in shared]
    kept: list[str] = []
    for before, at in zip([None, *own], own, strict=False):
        if before is not None and at - before <= _GAP + 1:
            kept += words[before + 1 : at + 1]
        else:
            kept += ["…"] * bool(kept) + words[at - (words[at - 1] == "row") : at + 1]
    text = " ".join(kept).rstrip(".,:;")
    return text + ")" * (text.count("(") - text.count(")"))


def grouped(found: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """One check's findings with each large group as one, which has no material; and the rows of those groups."""
    rows: list[tuple[str | None, str]] = []
    details: list[tuple[str | None, str, str]] = []
    for alike in by_cause(found.select(FINDINGS.names()).iter_rows()):
        if len(alike) <= MOST_APART:
            rows += alike
        else:
            rows.append((None, text := summary([message for _, message in alike[:MOST_NAMED]], len(alike))))
            details += [(*each, text) for each in alike]
    return pl.DataFrame(rows, FINDINGS, orient="row"), pl.DataFrame(details, DETAILS, orient="row")


def largest_first(found: Mapping[str, pl.DataFrame], case: Case) -> dict[str, pl.DataFrame]:
    """By money: a finding's `quantity`, or else all that was issued of its material, at the lowest price."""
    if all(len(rows) <= MOST_APART for rows in found.values()):
        return {kind: rows.select(FINDINGS.names()) for kind, rows in found.items()}
    named = pl.concat(rows.select("material") for rows in found.values()).drop_nulls()
    prices = pl.concat(
        for_each_material(case.tables[f"{kind}s"].select("material", "unit_cost", place=kind), named, ["place"])
        for kind in ("supplier", "warehouse")
    )
    prices = prices.group_by("material").agg(price=pl.min("unit_cost"))
    issued = case.monthly.group_by("material").agg(issued=pl.sum("net_quantity").round(6))

    def ranked(rows: pl.DataFrame) -> pl.DataFrame:
        size = pl.coalesce("^quantity$", "issued").abs()
        for figures in (prices, issued):
            rows = rows.join(figures, on="material", how="left", maintain_order="left")
        return rows.sort(size * pl.col("price"), size, descending=True, nulls_last=True, maintain_order=True)

    return {kind: ranked(rows).select(FINDINGS.names()) for kind, rows in found.items()}


def in_groups(warnings: pl.DataFrame) -> pl.DataFrame:
    """For rows of kind, material and message. Those about the paper's models come last."""
    kinds = warnings.sort(pl.col("kind").is_in(PAPER_KINDS), maintain_order=True).group_by("kind", maintain_order=True)
    found = [grouped(rows)[0].select(pl.lit(kind).alias("kind"), pl.all()) for (kind,), rows in kinds]
    return pl.concat(found) if found else warnings


def to_tell(warnings: pl.DataFrame, follows_the_paper: bool) -> list[str]:
    """What to print: the first of each kind first. The paper's models get one line, unless one is followed."""
    is_aside = pl.col("kind").is_in([] if follows_the_paper else PAPER_KINDS)
    rows = in_groups(warnings.filter(~is_aside)).sort(pl.int_range(pl.len()).over("kind"), maintain_order=True)
    aside = warnings.filter(is_aside).group_by("kind", maintain_order=True).len()
    return rows["message"].unique(maintain_order=True).to_list() + [
        f"{count:,} of the kind {kind} concern only DM, RM1 and RM2. A plan lists them in derived.warnings."
        for kind, count in aside.iter_rows()
    ]
