"""Each piece of advice in a sum that a buyer can check."""

from datetime import date
from typing import Any

from assets.advice.situation import YEAR
from assets.wording import advice as words
from assets.wording.figures import about, day, exact

Row = dict[str, Any]
MOST_SITES = 3


def expedite(row: Row) -> str:
    dates = {"expected": day(row["expected_date"]), "needed": day(row["needed_on"])}
    if row["stock"] is None:
        return words.EXPEDITE_FOR_JOB.format(job=row["job"], **dates)
    return _sentences(words.EXPEDITE.format(**_held(row), wanted=about(row["wanted"]), **dates), _for_sites(row))


def chase(row: Row, as_of: date) -> str:
    if row["due"]:
        days = (as_of - row["due"]).days
        overdue = words.CHASE.format(due=day(row["due"]), days=words.DAYS[days != 1].format(count=f"{days:,}"))
    else:
        overdue = words.CHASE_UNDATED.format(placed=day(row["placed"]))
    return _sentences(
        overdue,
        words.CHASE_EXPECTED.format(expected=day(row["expected_date"])),
        row["needed_on"] and words.CHASE_NEEDED.format(needed=day(row["needed_on"])),
        words.CHASE_ACTION,
    )


def defer(row: Row) -> str:
    pace = about((row["stock"] + row["earlier"] - row["keep"]) / row["needed"] * YEAR / 12)
    less = words.LESS.format(keep=about(row["keep"])) if row["keep"] else ""
    lasts = words.DEFER.format(**_held(row), less=less, needed=day(row["needed_on"]), pace=pace)
    return _sentences(lasts, _overtaken(row), _for_sites(row))


def cancel(row: Row) -> str:
    part = words.CANCEL_PART.format(quantity=exact(row["cancel"]), ordered=exact(row["free"]))
    return _sentences(
        words.CANCEL.format(**_held(row), wanted=about(row["wanted"]), keep=about(row["keep"])),
        words.CANCEL_ALL if row["cancel"] == row["free"] else part,
        _overtaken(row),
        _for_sites(row),
    )


def excess(row: Row) -> str:
    figures = {"on_hand": _stock(row), "wanted": about(row["wanted"]), "most": about(row["most"])}
    return _sentences(
        (words.EXCESS if row["wanted"] else words.EXCESS_UNUSED).format(**figures),
        row["floor"] and words.EXCESS_FLOOR.format(floor=exact(row["floor"])),
        (row["slow"] or not row["wanted"])
        and row["last_issue"]
        and words.EXCESS_LAST_ISSUE.format(month=f"{row['last_issue']:%B %Y}"),
        not (row["last_issue"] or row["floor"] or row["wanted"]) and words.EXCESS_NEVER_ISSUED,
        row["in_all"] > row["quantity"] and words.EXCESS_IN_ALL.format(quantity=exact(row["in_all"])),
    )


def _stock(row: Row) -> str:
    return exact(round(row["stock"], 1))


def _held(row: Row) -> dict[str, str]:
    earlier = words.EARLIER.format(quantity=exact(round(row["earlier"], 1))) if row["earlier"] else ""
    return {"on_hand": _stock(row), "earlier": earlier}


def _overtaken(row: Row) -> str:
    return words.OVERTAKEN.format(quantity=exact(row["sooner"])) if row["sooner"] else ""


def _for_sites(row: Row) -> str:
    if not row["sites"]:
        return ""
    named, more = ", ".join(row["sites"][:MOST_SITES]), len(row["sites"]) - MOST_SITES
    return words.FOR_SITES.format(sites=words.MORE_SITES.format(sites=named, count=more) if more > 0 else named)


def _sentences(*parts: Any) -> str:
    return " ".join(filter(None, parts))
