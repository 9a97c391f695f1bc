"""Dates and years as people write them, and the evidence for the order of day and month."""

import calendar
import math
import re
from datetime import date, timedelta
from functools import lru_cache
from typing import Literal

import polars as pl

from pipelines.ingest.cells.numbers import tidied
from pipelines.ingest.cells.text import Parsed, as_text, by_distinct, evaluated, parsed

Order = Literal["dmy", "mdy", "ymd"]

FIRST_YEAR, LAST_YEAR = 1800, 2200
#: The day that a spreadsheet counts its serial numbers from.
EPOCH = date(1899, 12, 30)
#: Day 0 of each program that writes dates as day numbers, by its name in `date_origin`.
ORIGINS = {"excel": EPOCH, "excel_1904": date(1904, 1, 1), "sas": date(1960, 1, 1), "r": date(1970, 1, 1)}
#: A two-digit year below this is in the 2000s.
_PIVOT = 50
#: Fewer than one date in this many may be a slip of the hand, and so proves nothing.
_STRAY_SHARE = 100
#: Dates kept only to the month fall on its first, middle or last day, so their range says nothing.
_MONTHLY_DAYS = {1, 15, 28, 29, 30, 31}
_NO_DATE = r"^\s*(?:0000-00-00|9999-12-31|12/31/9999|31[/.]12[/.]9999|00/00/0000)"
_TIME = (
    r"(?:[t:]|,? +)[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?"
    r" *(?:[ap]\.?m\.?)? *(?:z|utc|gmt)?(?:[+-][0-9:]+)?$"
)
_WEEKDAY = r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +"
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    name[:length]: month for month, name in enumerate(_MONTH_NAMES.split(), 1) for length in (3, 4, len(name))
}
_GAP = r"(?: ?[-/.] ?| )"
_YEAR_FIRST = re.compile(rf"(\d{{4}}){_GAP}(\d\d?|[a-z]+){_GAP}(\d\d?)\.?", re.ASCII)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)", re.ASCII)
_YEAR_LAST = re.compile(rf"(\d\d?){_GAP}(\d\d?){_GAP}(\d{{4}}|\d\d)", re.ASCII)
_DAY_THEN_NAME = re.compile(r"(\d\d?)(?:st|nd|rd|th)?[-/. ]*([a-z]+)[-/., ]*(\d{4}|\d\d)", re.ASCII)
_NAME_THEN_DAY = re.compile(r"([a-z]+)[-/. ]*(\d\d?)(?:st|nd|rd|th)?[-/, ]+(\d{4}|\d\d)", re.ASCII)
_SERIAL = re.compile(r"[1-7]\d{4}", re.ASCII)
#: Counted from 1960 or 1970, a day number may be short or negative.
_DAY_NUMBER = re.compile(r"-?\d{1,5}", re.ASCII)
_THREE_PAIRS = re.compile(rf"(\d\d){_GAP}(\d\d){_GAP}(\d\d)", re.ASCII)
_YEAR = re.compile(
    r"(?:(?:[acfpru]y|uwy?|yr|year|accident year|policy year)[-_ .]*)?([12])[,. ']?(\d{3})(?:[.,]0+)?"
    r"(?: ?[-/] ?(\d\d|\d{4}))?",
    re.ASCII,
)


def _day_text(cells: pl.Series) -> pl.Series:
    """The part of each cell that names the day."""
    text = evaluated(as_text(cells), tidied).str.replace(_TIME, "").str.replace(_WEEKDAY, "")
    return text.str.replace(r"^([0-9]{5}|[0-9]{8})[.,][0-9]+$", "$1").str.replace_all(" +", " ")


def _dated(year: str, month: str, day: str) -> date | None:
    full = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < _PIVOT else 1900)
    number = int(month) if month.isdigit() else _MONTHS.get(month, 0)
    if FIRST_YEAR <= full <= LAST_YEAR and 1 <= number <= 12:
        return date(full, number, int(day)) if 1 <= int(day) <= calendar.monthrange(full, number)[1] else None
    return None


@lru_cache(maxsize=100_000)
def _date(text: str, order: Order, epoch: date = EPOCH) -> date | None:
    if match := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        return _dated(*match.groups())
    if match := _YEAR_LAST.fullmatch(text):
        if order == "ymd":
            return _dated(*match.groups()) if len(match[1]) == 2 else None
        return (
            _dated(match[3], match[2], match[1]) if order == "dmy" else _dated(match[3], match[1], match[2])
        )
    if match := _DAY_THEN_NAME.fullmatch(text):
        return _dated(match[3], match[2], match[1])
    if match := _NAME_THEN_DAY.fullmatch(text):
        return _dated(match[3], match[1], match[2])
    number = _DAY_NUMBER if epoch >= ORIGINS["sas"] else _SERIAL
    day = epoch + timedelta(int(text)) if number.fullmatch(text) and int(text) else None
    return day if day and FIRST_YEAR <= day.year <= LAST_YEAR else None


def read_dates(cells: pl.Series, order: Order, epoch: date | None = None) -> Parsed:
    """Dates, given the column's order of day and month. The time of day is dropped.

    >>> read_dates(pl.Series(["15/11/2021", "Nov 15, 2021", "44515"]), "dmy").values.unique().to_list()
    [datetime.date(2021, 11, 15)]
    """

    def days(texts: pl.Series) -> pl.Series:
        return pl.Series([_date(text, order, epoch or EPOCH) for text in texts], dtype=pl.Date)

    if cells.dtype == pl.Date:
        span = date(FIRST_YEAR, 1, 1), date(LAST_YEAR, 12, 31)
        values = evaluated(cells, lambda day: pl.when(day.is_between(*span)).then(day))
    else:
        values = by_distinct(cells, lambda distinct: by_distinct(_day_text(distinct), days))
    if values.null_count() > cells.null_count():
        cells = evaluated(as_text(cells), lambda text: pl.when(~text.str.contains(_NO_DATE)).then(text))
    return parsed(cells, values)


def order_shown(cells: pl.Series) -> pl.Series:
    """The order that each text proves: `either` if its date hangs on the order, null if neither.

    >>> order_shown(pl.Series(["15/11/2021", "6/12/2021", "5/5/2021", "2021-12-06"])).to_list()
    ['dmy', 'either', None, None]
    """

    def shown(text: str) -> str | None:
        day_first, month_first = _date(text, "dmy"), _date(text, "mdy")
        if day_first == month_first:
            return None
        return "either" if day_first and month_first else "dmy" if day_first else "mdy"

    def each(texts: pl.Series) -> pl.Series:
        return pl.Series([shown(text) for text in texts], dtype=pl.String)

    return by_distinct(cells, lambda distinct: by_distinct(_day_text(distinct), each))


def day_numbers(cells: pl.Series) -> pl.Series:
    """The numbers in the cells that would be read as a spreadsheet's serial numbers."""
    text = _day_text(cells).drop_nulls()
    return text.filter(text.str.contains(f"^{_SERIAL.pattern}$")).cast(pl.Int32, strict=False).drop_nulls()


def odds_of_year_first(cells: pl.Series) -> float | None:
    """The log of the odds that dates such as 18-03-10 begin with the year; None if they can't.

    Days of the month spread from 1 to 31, and a file's years over a narrower range. So the field with the
    narrower range is likelier to be the year, and more so with each different date. The odds are infinite if
    no other order can read the cells.

    >>> odds_of_year_first(pl.Series(["18-03-10", "19-08-30", "20-07-02"])) > 0
    True
    >>> odds_of_year_first(pl.Series(["15/11/2021"])) is None
    True
    """
    texts = [text for text in _day_text(cells).drop_nulls().unique() if _YEAR_LAST.fullmatch(text)]
    days = [day for text in texts if _THREE_PAIRS.fullmatch(text) and (day := _date(text, "ymd"))]
    rival = max(sum(_date(text, order) is not None for text in texts) for order in ("dmy", "mdy"))
    if not days or len(days) < rival:
        return None
    if (len(days) - rival) * _STRAY_SHARE > len(days):
        return math.inf
    as_days = {day.year % 100 for day in days}
    if as_days <= _MONTHLY_DAYS and not {day.day for day in days} <= _MONTHLY_DAYS:
        return None
    if {day.day for day in days} <= _MONTHLY_DAYS and not as_days <= _MONTHLY_DAYS:
        return math.log(2)  # Likelier, but the ranges can't prove it.
    days_of_month = [day.day for day in days]
    spans = (max(field) - min(field) + 1 for field in (days_of_month, as_days))
    return len(days) * math.log(next(spans) / next(spans))


def _year(text: str, day: str, order: Order) -> int | None:
    if match := _YEAR.fullmatch(text):
        year = int(match[1] + match[2])
        # A policy year such as 2019/20 is named for its start.
        spans_a_year = match[3] is None or str(year + 1).endswith(match[3])
        return year if spans_a_year and FIRST_YEAR <= year <= LAST_YEAR else None
    # A bare number is a mistyped year sooner than a date's serial number.
    found = None if _SERIAL.fullmatch(day) else _date(day, order) or _date(day, "mdy")
    return found.year if found else None


def read_years(cells: pl.Series, order: Order = "dmy") -> Parsed:
    """Years, from numbers, labels or dates.

    >>> read_years(pl.Series(["2019.0", "AY2019", "2019/20", "2019-07-01"])).values.to_list()
    [2019, 2019, 2019, 2019]
    """

    def years(distinct: pl.Series) -> pl.Series:
        pairs = zip(evaluated(as_text(distinct), tidied), _day_text(distinct), strict=True)
        return pl.Series([(text and _year(text, day, order)) or None for text, day in pairs], dtype=pl.Int32)

    if cells.dtype.is_integer():
        values = cells.cast(pl.Int32, strict=False)
        if values.null_count() == cells.null_count() and values.is_between(FIRST_YEAR, LAST_YEAR).all():
            return Parsed(values)
    return parsed(cells, by_distinct(cells, years))
