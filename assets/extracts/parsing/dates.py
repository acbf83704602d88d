"""Read dates. The order of day and month is chosen for a whole column, and only on evidence."""

import re
import unicodedata
from datetime import date, datetime, timedelta

import polars as pl

from assets.extracts.files.grid import STORED_NUMBER

YEARS = range(1950, 2101)
# Excel's day numbers for 1982 to 2079. Smaller numbers are more likely a quantity or a code.
SERIALS = range(30_000, 65_536)
SERIAL = re.compile(r"([0-9]{5})(?:[.,][0-9]+)?")
MOST_DISTINCT = 200_000
ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
MONTH_NAMES = (
    "january jan januar jän janvier janv enero ene janeiro 一月",
    "february feb februar février févr febrero fevereiro fev 二月",
    "march mar märz mär mrz mars marzo março 三月",
    "april apr avril avr abril abr 四月",
    "may mai mayo maio 五月",
    "june jun juni juin junio junho 六月",
    "july jul juli juillet juil julio julho 七月",
    "august aug août agosto ago 八月",
    "september sep sept septembre septiembre setembro 九月",
    "october oct oktober okt octobre octubre outubro 十月",
    "november nov novembre noviembre novembro 十一月",
    "december dec dezember dez décembre déc diciembre dic dezembro 十二月",
)
MONTHS = {name: number for number, names in enumerate(MONTH_NAMES, 1) for name in names.split()}
TIME = (
    r"(?i)(?:T|,? +)(?:[上下]午 ?)?[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)? ?(?:[AP]M)? ?"
    r"(?:Z|UTC|GMT|[A-Z]{2,3}T)? ?(?:[-+][0-9]{2}(?::?[0-9]{2})?)?$"
    r"|[- ][0-9]{2}\.[0-9]{2}\.[0-9]{2}\.[0-9]{3,9}(?: ?[AP]M)?$"  # as Db2 and Oracle write it
)
WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +| *(星期|周).$")

Readings = dict[str, date]


class WholeMonth(date):
    """The first day of a month that was given with no day."""


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text.removeprefix(STORED_NUMBER)).casefold().strip()


def month_number(text: str) -> int | None:
    """1 to 12, from a month's number or name."""
    text = _plain(text).removesuffix(".")
    if match := re.fullmatch(r"m?0*([1-9]|1[0-2])(\.0+|月份?)?", text):
        return int(match[1])
    return MONTHS.get(text)


def year_number(text: str) -> int | None:
    match = re.fullmatch(r"([0-9]),?([0-9]{3})(\.0+| ?年度?)?", _plain(text))
    return year if match and (year := int(match[1] + match[2])) in YEARS else None


def looks_like_date(text: str, date_format: str | None) -> bool:
    return bool(readings(re.sub(TIME, "", text), date_format))


def _date(year: str, month: str | int, day: str | None = None) -> date | None:
    # Two-digit years pivot as Python's %y does.
    number = int(year) + (0 if len(year) > 2 else 2000 if int(year) < 69 else 1900)
    try:
        found = date(number, int(month), int(day)) if day else WholeMonth(number, int(month), 1)
        return found if number in YEARS else None
    except ValueError:
        return None


def readings(text: str, date_format: str | None = None) -> Readings:
    """The dates that a text could be, by order of day, month and year. One that needs no order is under ""."""
    if date_format:
        for pattern in (date_format, re.sub(r"[T ]*%[HI].*", "", date_format)):
            try:
                found = datetime.strptime(text.removeprefix(STORED_NUMBER), pattern).date()
            except ValueError:
                continue
            if not re.search("%-?[djxcFD]", pattern):
                found = WholeMonth(found.year, found.month, 1)
            return {"": found} if found.year in YEARS else {}
    options = _options(WEEKDAY.sub("", _plain(text[:60])))
    # With a format given, cells that Excel stored as dates still count, but no other order does.
    return {order: day for order, day in options.items() if day and not (date_format and order)}


def _options(text: str) -> dict[str, date | None]:
    if match := re.fullmatch(r"([0-9]{4})([0-9]{2})(?:([0-9]{2})(?:[t_ ]?[0-9]{6}z?)?)?(?:\.0+)?", text):
        return {"": _date(match[1], match[2], match[3])}
    if match := SERIAL.fullmatch(text):
        return {"": date(1899, 12, 30) + timedelta(int(match[1])) if int(match[1]) in SERIALS else None}
    if match := re.fullmatch(r"([0-9]{4}|[0-9]{2}) ?年 ?([0-9]{1,2}) ?月份? ?(?:([0-9]{1,2}) ?[日号]?)?", text):
        return {"": _date(match[1], match[2], match[3])}
    if match := re.fullmatch(r"([0-9]{4})(?:[-/._ ]|[- ]?m)([0-9]{1,2})(?:[-/._ ]([0-9]{1,2}))?", text):
        return {"": _date(match[1], match[2], match[3])}
    if match := re.fullmatch(r"([0-9]{1,2})[-/. ]([0-9]{4})", text):
        return {"": _date(match[2], match[1])}
    if match := re.fullmatch(r"([0-9]{1,2})([-/._ ]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})", text):
        first, _, second, third = match.groups()
        year_first = _date(first, second, third) if len(first) == len(third) == 2 else None
        return {"dmy": _date(third, second, first), "mdy": _date(third, first, second), "ymd": year_first}
    return {"": _with_month_name(text)}


def _with_month_name(text: str) -> date | None:
    words = re.findall(r"[0-9]+|[^\W\d_]+", re.sub(r"(?<=[0-9])(st|nd|rd|th)\b", "", text))
    shape = "".join(
        "m" if word in MONTHS else str(len(word)) if re.fullmatch("[0-9]+", word) else "?" for word in words
    )
    if shape.count("m") != 1:
        return None
    month = MONTHS[words.pop(shape.index("m"))]
    if shape in ("m4", "4m", "m2"):
        return _date(words[0], month)
    if re.fullmatch(r"[12]m[24]|m[12][24]", shape):
        return _date(words[1], month, words[0])
    return _date(words[0], month, words[1]) if re.fullmatch(r"4m[12]", shape) else None


class Dates:
    """A column's values under each order that they allow."""

    def __init__(self, values: pl.Series, date_format: str | None, from_1904: bool = False) -> None:
        self._texts = values.str.replace(TIME, "")
        distinct = self._texts.drop_nulls().unique(maintain_order=True).head(MOST_DISTINCT)
        self._readings = {text: found for text in distinct if (found := readings(text, date_format))}
        if from_1904:
            for text in filter(lambda text: SERIAL.fullmatch(_plain(text)), self._readings):
                self._readings[text] = {"": self._readings[text][""] + (date(1904, 1, 1) - date(1899, 12, 30))}
        if not date_format:
            self._settle_october()
        self.ordered = {text: found for text, found in self._readings.items() if "" not in found}
        self.separator = re.sub(r"[^-/._ ]", "", _plain(next(iter(self.ordered), "")))[:1]

    def _settle_october(self) -> None:
        """A spreadsheet shortens 2021.10 to 2021.1, which is then October beside 2021.09, and in doubt as a number."""
        plain = {text: _plain(text) for text in self._readings}
        padded = any(re.fullmatch(r"[0-9]{4}\.0[1-9]", each) for each in plain.values())
        for text, each in plain.items():
            if re.fullmatch(r"[0-9]{4}\.1", each):
                if padded:
                    self._readings[text] = {"": self._readings[text][""].replace(month=10)}
                elif text.startswith(STORED_NUMBER):
                    del self._readings[text]

    def orders(self) -> set[str]:
        """The orders that fit every value."""
        fitting = set(ORDERS).intersection(*self.ordered.values())
        if "ymd" in fitting and len(fitting) > 1 and self.ordered:
            # 15/01/21 could be 2015-01-21; but not if that scatters the column over many years, or into the future.
            years = {order: [found[order].year for found in self.ordered.values()] for order in fitting}
            spans = {order: max(each) - min(each) for order, each in years.items()}
            year_last = min(span for order, span in spans.items() if order != "ymd")
            scattered = spans["ymd"] > max(year_last, 8) or max(years["ymd"]) > date.today().year + 1
            dotted = all("." in text for text in self.ordered)
            if scattered or (dotted and year_last <= 8):
                fitting.remove("ymd")
        return fitting

    def in_doubt(self, orders: set[str]) -> list[str]:
        """The values that are different dates under these orders."""
        return [text for text, found in self.ordered.items() if len({found.get(order) for order in orders}) > 1]

    def never(self, order: str) -> list[str]:
        return [text for text, found in self.ordered.items() if order not in found]

    def among(self, texts: list[str]) -> pl.Series:
        """Which of the column's values are these, but for a time of day."""
        return self._texts.is_in(texts).fill_null(False)

    def half_converted(self) -> bool:
        """Whether a spreadsheet in the wrong locale turned the days up to 12 into dates, and left the rest as text."""
        stored = [found[""] for found in self._readings.values() if "" in found]
        return (
            bool(self.ordered)
            and all(not {"dmy", "mdy"} <= found.keys() for found in self.ordered.values())
            and all(each.day <= 12 for each in stored)
            and len(stored) > 2
        )

    def read(self, order: str) -> pl.Series:
        days = [found.get("") or found.get(order) for found in self._readings.values()]
        return self._texts.replace_strict(
            pl.Series(list(self._readings), dtype=pl.String), pl.Series(days, dtype=pl.Date), default=None
        ).cast(pl.Date)

    def by_month(self) -> pl.Series:
        """Which of the column's values name no day."""
        return self.among([text for text, found in self._readings.items() if isinstance(found.get(""), WholeMonth)])


def dates_in_name(name: str, date_format: str | None) -> set[date]:
    """Every day that a file's or sheet's name could state. The last part of the name that states one counts."""
    pattern = (
        r"(?<![0-9])(?:[0-9]{4}[-_. 年][0-9]{1,2}[-_. 月][0-9]{1,2}|[0-9]{1,2}[-_. ][0-9]{1,2}[-_. ][0-9]{4}"
        r"|[0-9]{8}(?:[0-9]{6})?|[0-9]{1,2}[-_ ]?[A-Za-z]{3,9}[-_ ]?[0-9]{4})(?![0-9])"
    )
    for part in reversed(re.split(r"[/\[]", name)):
        texts = re.findall(pattern, part)
        if days := {day for text in texts for day in (readings(text, date_format) or readings(text)).values()}:
            return days
    return set()
