"""The `[sources.TABLE]` settings."""

import codecs
import datetime
import re
import zoneinfo
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator

from solver.settings import Section


def _number_as_text(value: object) -> object:
    return str(value) if type(value) is int else value


def _one_as_list(value: object) -> object:
    return [value] if isinstance(value, str | int) else value


Code = Annotated[str, BeforeValidator(_number_as_text)]
Codes = Annotated[list[Code], BeforeValidator(_one_as_list)]
StockKind = Literal["free", "consignment", "project", "sales_order", "inspection", "blocked", "other"]


class Conversion(Section):
    """One `unit` is `factor` of `to`: for one material, or for all."""

    material: Code | None = None
    unit: str
    to: str
    factor: float = Field(gt=0, le=1e12)


class SourceSettings(Section):
    """Where a table is, and how to read it."""

    path: str | None = Field(default=None, min_length=1, description="A file, folder or glob, relative to the case.")
    columns: dict[str, str] = Field(
        default={},
        description='Our column names, each mapped to the header in the file, or to `""` to leave it unread.',
    )
    filter: dict[str, Codes] = Field(
        default={}, description='Read only rows with these values, by header: `{ Plant = ["1010", "1020"] }`.'
    )
    ignore: Codes = Field(
        default=[], description='Headers of columns that have no bearing on the numbers, to leave unread: `["Status"]`.'
    )
    sheet: Code | None = Field(
        default=None, description="The sheet of a workbook. A pattern such as `20*` reads every sheet that matches."
    )
    encoding: str | None = Field(default=None, description="The encoding of a text file, such as `gb18030` or `big5`.")
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark.")
    date_format: str | None = Field(default=None, description="How dates are written, such as `%d/%m/%Y`.")
    timezone: str | None = Field(
        default=None,
        description="The time zone, such as `Asia/Shanghai`, in which a timestamp that has one gets its day. "
        "Unset: the day as it is written.",
    )
    fiscal_year_start: int | None = Field(
        default=None, ge=1, le=12, description="The month in which period 1 of a fiscal year falls."
    )
    fiscal_year_named_by: Literal["start", "end"] = Field(
        default="start", description="Whether a fiscal year has the number of the year in which it starts, or ends."
    )
    date: datetime.date | None = Field(default=None, description="`stock` only: the date of a list that has none.")
    lists: Literal["full", "partial"] | None = Field(
        default=None,
        description="`stock` only: whether what a later list omits is gone (`full`), or just not counted (`partial`). "
        "Unset: judged by the lists themselves.",
    )
    usable: list[StockKind] = Field(
        default=["free", "consignment"], description="`stock` only: the kinds of stock that a plan may use."
    )
    through: datetime.date | None = Field(
        default=None, description="`demand` only: the last day that the extract covers, where its rows cannot tell."
    )
    issue_types: Codes | None = Field(
        default=None,
        min_length=1,
        description="`demand` only: the movement types that are goods issues. "
        "Unset: 201, 221, 261 and 281, and words such as `Issue` and `Consumption`.",
    )
    reversal_types: Codes | None = Field(
        default=None,
        description="`demand` only: the movement types that undo an issue. Unset: the number after each issue type.",
    )
    issue_sign: Literal["positive", "negative"] | None = Field(
        default=None, description="`demand` only: the sign of an issue, in a file with no movement types or flags."
    )
    conversions: list[Conversion] = Field(
        default=[],
        description='Unit conversions: `[{ unit = "BOX", to = "EA", factor = 12 }]`, each with an optional `material`.',
    )
    exchange_rates: dict[str, Annotated[float, Field(gt=0, le=1e12)]] = Field(
        default={},
        description="What each currency is worth in that of the plans: `{ USD = 1, CNY = 0.14 }`. "
        "Rates given for one table hold for all.",
    )
    url: str | None = Field(
        default=None, description="A database in place of `path`: `postgresql://user@host/name` or `sqlite:///file`."
    )
    query: str | None = Field(default=None, description="The SQL query that returns the table from `url`.")
    password_env: str | None = Field(
        default=None, description="The name of the environment variable that holds the password for `url`."
    )

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str) -> str:
        try:
            "a".encode(name)
        except (LookupError, ValueError):
            raise ValueError("it must name an encoding, such as utf-8, utf-16, gb18030 or windows-1252") from None
        return codecs.lookup(name).name

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None and name not in zoneinfo.available_timezones():
            raise ValueError("it must be an IANA time zone, such as Asia/Shanghai or Europe/Berlin")
        return name

    @field_validator("date_format")
    @classmethod
    def _gives_a_month(cls, pattern: str) -> str:
        sample = datetime.datetime(2021, 11, 23, tzinfo=datetime.UTC)
        try:
            read = datetime.datetime.strptime(sample.strftime(pattern), pattern)
        except (ValueError, re.error):
            read = None
        if read is None or (read.year, read.month) != (sample.year, sample.month):
            raise ValueError('it must give a year and a month with % codes, such as "%d/%m/%Y" or "%m/%d/%Y"')
        return pattern

    @field_validator("url")
    @classmethod
    def _holds_no_password(cls, url: str) -> str:
        if re.search(r"(?i)://[^/:@]*:.*@|(password|pwd)(=|%3D)", url):
            raise ValueError(
                "it must not hold a password. Put the password in an environment variable, and its name in password_env"
            )
        return url
