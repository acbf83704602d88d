"""Lead times in weeks, months and working days, and Business Central's `2W`."""

import re

from assets.extracts.vocabulary import header_key, meanings, terms

DAYS_IN = {"days": 1, "working_days": 7 / 5, "weeks": 7, "months": 365 / 12, "quarters": 365 / 4, "years": 365}
PART = re.compile(r"([0-9]{1,4}(?:[.,][0-9]{1,2})?) *([^\W\d_][^\d+]*)\+? *")


def unit_days(word: str) -> float | None:
    return DAYS_IN.get(meanings("durations").get(header_key(word), ""))


def days_in(text: str) -> float | None:
    """For a cell that names its unit, as `6 weeks` and `1M+2W` do."""
    text = text[:80].strip("<> ")
    parts = [(float(number.replace(",", ".")), unit_days(word)) for number, word in PART.findall(text)]
    if not parts or PART.sub("", text) or not all(days for _, days in parts):
        return None
    return sum(number * (days or 0) for number, days in parts)


def unit_in_header(header: str) -> float | None:
    """The days in the unit that ends the header of a lead time, as in `Lead time (weeks)` and `lead_time_months`."""
    key = header_key(header[:200])
    for at in range(1, len(key)):
        if key[:at] in terms("lead_time", "more_lead_time") and (
            days := unit_days(re.sub("^(in|en|em)", "", key[at:]))
        ):
            return days
    return None
