"""Identifiers stay text, but one thing gets one spelling in every table."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import lru_cache

import polars as pl

from assets.extracts.files.grid import STORED_NUMBER
from assets.extracts.findings import Findings, Row, listed, place, quoted
from assets.runtime.case_tables import IDENTIFIERS, LENIENT_TABLES

# The tables that define places, each with its column.
PLACES = {"sites": "site", "warehouses": "warehouse", "suppliers": "supplier"}
MATERIALS = ("material", "successor")
PLANNED_FOR = ("demand", "projects", "forecasts")
# Formula errors, pandas' missing value, long codes that Excel has rounded, and a quote that was never closed.
DAMAGED = (
    r"^(?:#(?:N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|##+)|NaN|nan"
    r'|[0-9](?:[.,][0-9]+)?[eE]\+[0-9]+|"[^"]*)$'
)
CODE_AND_NAME = (
    re.compile(r"\[([^\]]+)\] .+"),
    re.compile(r"([A-Za-z_-]*[0-9][\w-]*)(?: +|[:|])(?=.*[^\W\d]{2}).+"),
    re.compile(r".+ [(\[]([^()\[\]]*[0-9])[)\]]"),
)
SAP_PADDED = re.compile(r"0[0-9]{17}|0[0-9]{39}")

# For each table and column: its spellings, each with the first row of each file that has it.
Spellings = Mapping[tuple[str, str], pl.DataFrame]


def tidy(text: str) -> str:
    """An identifier without what a spreadsheet added to it: 1010.0 and '1010 are 1010."""
    text = unicodedata.normalize("NFC", text.removeprefix(STORED_NUMBER))
    if match := re.fullmatch(r"'?([0-9]+)(?:[.,]0{1,2})?", unicodedata.normalize("NFKC", text)):
        return match[1]
    # Scientific notation can be undone only where every digit is still there.
    if (match := re.fullmatch(r"([1-9])[.,]([0-9]+)[eE]\+([0-9]{1,2})", text)) and len(match[2]) == int(match[3]):
        return match[1] + match[2]
    return " ".join(text.split())


@lru_cache(maxsize=2**16)
def match_key(identifier: str) -> str:
    """What two spellings of one identifier share: no case, spaces, leading zeros or thousands separators."""
    key = tidy("".join(unicodedata.normalize("NFKC", identifier).casefold().split()))
    if re.fullmatch(r"[0-9]+|[0-9]{1,3}((,[0-9]{3})+|(\.[0-9]{3}){2,})", key):
        return re.sub("[.,]", "", key).lstrip("0") or "0"
    return key


def code_in(text: str) -> str:
    """The match key of the code in a cell that gives a name too, as "700001 Cable Works" does. Else empty."""
    match = next(filter(None, (pattern.fullmatch(text[:200]) for pattern in CODE_AND_NAME)), None)
    return match_key(match[1]) if match else ""


def canonical_names(spellings: Spellings, findings: Findings) -> dict[str, dict[str, str]]:
    """For each identifier column, the one spelling that replaces each other one."""
    places: dict[str, str] = {}
    for table, column in PLACES.items():
        places = _defined(spellings.get((table, column)), column, findings) | places
    twins = _twins(spellings, findings)
    spellings = {
        (table, column): rows.filter([match_key(text) not in twins for text in rows["text"]])
        if column in MATERIALS and twins and len(rows)
        else rows
        for (table, column), rows in spellings.items()
    }
    materials = _defined(spellings.get(("materials", "material")), "material", findings)
    materials |= _undefined_materials(spellings, materials, findings)
    # Odoo writes "[M1] Cable", which is M1 if the case has that material.
    materials |= {
        key: materials[code_in(name)]
        for key, name in materials.items()
        if name.startswith("[") and code_in(name) in materials
    }
    codes = Counter(map(code_in, places.values()))
    place_codes = {code: name for name in places.values() if (code := code_in(name)) and codes[code] == 1}
    renames: dict[str, dict[str, str]] = {column: {} for column in IDENTIFIERS}
    for column in MATERIALS:
        renames[column] = {text: name for names in twins.values() for text, name in names.items() if text != name}
    for (_, column), rows in spellings.items():
        names, by_code = (materials, {}) if column in MATERIALS else (places, place_codes)
        for text in rows["text"].unique():
            name = names.get(match_key(text)) or by_code.get(match_key(text)) or names.get(code_in(text), text)
            if name != text:
                renames[column][text] = name
    return renames


def _twins(spellings: Spellings, findings: Findings) -> dict[str, dict[str, str]]:
    """The materials that only leading zeros tell apart, by their key: each spelling, and the name that it gets.

    They are kept apart if `materials` lists both, or if neither has any demand.
    """
    tables: dict[str, dict[str, dict[str, Row]]] = defaultdict(lambda: defaultdict(dict))
    for (table, column), rows in spellings.items():
        if column in MATERIALS:
            for row in rows.filter(pl.col("text").str.contains("^[0-9]+$")).iter_rows(named=True):
                tables[match_key(row["text"])][table].setdefault(row["text"], row)
    twins = {}
    for key, found in tables.items():
        names = {table: set(map(_unpadded, texts)) for table, texts in found.items()}
        listed_twice = len(names.get("materials", ())) > 1
        is_idle = found.keys().isdisjoint(("materials", *PLANNED_FOR)) and any(len(each) > 1 for each in names.values())
        if listed_twice or is_idle:
            twins[key] = {text: _unpadded(text) for texts in found.values() for text in texts}
        if not listed_twice or found.keys().isdisjoint(PLANNED_FOR):
            continue
        for table, texts in found.items():
            for text in (text for text in texts if _unpadded(text) not in names["materials"] and table != "receipts"):
                (findings.warnings if table in LENIENT_TABLES else findings.problems).add(
                    f"{place(texts[text], 'material')}: {quoted(text)} could be any of "
                    f"{listed(sorted(names['materials']))}, which materials lists apart. Spell it as one of them.",
                    kind="material twins",
                )
    return twins


def _defined(rows: pl.DataFrame | None, column: str, findings: Findings) -> dict[str, str]:
    """The spellings of the table that lists these things, in which two that match are an error."""
    first: dict[str, dict[str, str]] = {}
    for row in rows.iter_rows(named=True) if rows is not None else ():
        other = first.setdefault(match_key(row["text"]), row)
        if other["text"] != row["text"]:
            findings.problems.add(
                f"{place(row, column)}: {quoted(row['text'])} collides with {quoted(other['text'])} ({place(other)}). "
                "Case, spaces and leading zeros do not tell identifiers apart. Rename one, or spell both alike.",
                kind=(column, "collision"),
            )
    return {key: _unpadded(row["text"]) if column == "material" else row["text"] for key, row in first.items()}


def _unpadded(text: str) -> str:
    return match_key(text) if SAP_PADDED.fullmatch(text) else text


def _undefined_materials(spellings: Spellings, defined: Mapping[str, str], findings: Findings) -> dict[str, str]:
    """For materials that `materials` does not list, the spelling that most tables use; on a tie, that of demand."""
    tables: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    counts: Counter[str] = Counter()
    for (table, column), rows in spellings.items():
        if column not in MATERIALS:
            continue
        in_file: dict[tuple[str, str], dict[str, dict[str, str]]] = defaultdict(dict)
        for row in rows.iter_rows(named=True):
            if (key := match_key(row["text"])) not in defined:
                if table in LENIENT_TABLES:  # These follow the others' spelling.
                    tables[key].setdefault(_unpadded(row["text"]), set())
                    continue
                tables[key][_unpadded(row["text"])].add(table)
                counts[_unpadded(row["text"])] += int(row["rows"])
                in_file[row["source_file"], key].setdefault(_unpadded(row["text"]), row)
        for alike in in_file.values():
            if len(alike) > 1:
                _report_alike(alike, findings)
    return {
        key: max(used, key=lambda text: (len(used[text]), "demand" in used[text], counts[text], text))
        for key, used in tables.items()
    }


def _report_alike(alike: dict[str, dict[str, str]], findings: Findings) -> None:
    """One file spells a material in several ways. Typing explains case and spaces, but 042 and 42 may be two things."""
    where = place(list(alike.values())[1], "material")
    if all(text.isdigit() for text in alike):
        findings.problems.add(
            f"{where}: {listed(alike)} collide, since leading zeros do not tell identifiers apart. If they are one "
            "material, list it in the materials table; if they are two, list both.",
            kind="material collision",
        )
    else:
        findings.warnings.add(f"{where}: {listed(alike)} were read as one material.", kind="material spellings")
