"""A column of dates, numbered weeks or months, however they are spelled."""

import re
from collections.abc import Callable
from datetime import date, datetime, timedelta
from functools import partial

import pandas as pd
from epiweeks import Week, Year

from geoseir.errors import InputError
from geoseir.inputs.names import fold
from geoseir.inputs.table import Table
from geoseir.notices import log
from geoseir.study.tables import SeriesSpec

DATE_NAMES = ("date", "datum", "day", "time", "week", "year week", "jour", "data", "fecha")
# How the months begin in English, German, French, Italian and Spanish.
MONTHS = (
    "jan|gen|ene", "feb|fev", "mar|mrz|maer", "apr|avr|abr", "may|mai|mag", "jun|juin|giu",
    "jul|juil|lug", "aug|aou|ago", "sep|set", "oct|okt|ott", "nov", "dec|dez|dic",
)  # fmt: skip
TIME = re.compile(r"(?:T|,?\s+)\d{1,2}:\d\d.*$")
YEAR_FIRST = re.compile(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)\.?|(\d{4})(\d\d)(\d\d)")
YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4})|(\d\d?)[/.](\d\d?)[/.](\d\d)")
WEEK = re.compile(r"((?:19|20)\d\d)(?:[-_ ]?(?:K|E)?W ?(\d\d?)|[-_]?(\d\d))", re.IGNORECASE)
MONTH = re.compile(r"(?P<year>(?:19|20)\d\d)(?:[-/. _]?M|[-/. _]|(?=\d\d$))(?P<month>0?[1-9]|1[0-2])")
MONTH_FIRST = re.compile(r"(?P<month>0?[1-9]|1[0-2])[-/](?P<year>(?:19|20)\d\d)")
SERIAL = re.compile(r"[34]\d{4}")
SERIAL_EPOCH = date(1899, 12, 30)


def looks_like_date(cell: str) -> bool:
    text = TIME.sub("", cell)
    is_month = bool(_month(text)) and "." not in text
    return any(form.fullmatch(text) for form in (YEAR_FIRST, YEAR_LAST, WEEK)) or bool(_in_words(text)) or is_month


def _month(text: str) -> date | None:
    """The first day of a month that is written like 2020-03, 3/2020, 2020M03, March 2020 or Mar-20."""
    if match := MONTH.fullmatch(text) or MONTH_FIRST.fullmatch(text):
        return date(int(match["year"]), int(match["month"]), 1)
    # `Mar 20` is more likely a day, so a year of two digits needs its hyphen.
    match = re.fullmatch(r"([^\W\d]{3,10})(?:\.?[- /]((?:19|20)\d\d)|-(\d\d))", text)
    parts = match and _in_words(f"1 {match[1]} {match[2] or match[3]}")
    return date(*parts) if parts else None


def _are_months(table: Table, column: int, cells: pd.Series, spec: SeriesSpec) -> bool:
    """2020-03 and 3/2020 may number weeks too. They are months if so declared or named, or if January follows 12."""
    months = {month for cell in cells if (month := _month(cell))}
    has_later_weeks = any(WEEK.fullmatch(cell) and not _month(cell) for cell in cells)
    if 2 * len(months) <= len(set(map(fold, cells))) or (has_later_weeks and spec.period != "month"):
        return False
    if spec.period:
        return spec.period == "month"
    turns_the_year = any(month.month == 12 and date(month.year + 1, 1, 1) in months for month in months)
    is_named = re.search("month|monat|mois", fold(table.names[column])) or re.search("[A-Za-z]", cells.iloc[0])
    if not (turns_the_year or is_named):
        raise table.error(
            f"{cells.iloc[0]!r} could be a month or a week. Set {table.option('period')} to month or to week."
        )
    return True


def _first_of_month(cell: str) -> date:
    if month := _month(cell):
        return month
    raise ValueError


def find_date_column(table: Table, spec: SeriesSpec) -> int:
    if spec.date_column is not None:
        return table.column(spec.date_column)
    dated = [
        column
        for column in table.rows
        if fold(table.names[column]) in DATE_NAMES[:2] or mostly_dates(table.rows[column])
    ]
    return table.choose("date_column", dated, DATE_NAMES)


def read_dates(table: Table, column: int, spec: SeriesSpec) -> tuple[pd.Series, str | None]:
    """The dates, and `week` or `month` if the cells name such periods, which come back as their first days."""
    cells = table.rows[column]
    distinct = cells.drop_duplicates()
    numbered = None
    parse: Callable[[str], date]
    if (pattern := spec.date_format) and "%V" in pattern:
        parse, numbered = partial(_iso_week, pattern), "week"
    elif pattern:
        parse = lambda cell: datetime.strptime(cell, pattern).date()  # noqa: E731
        numbered = "month" if re.search("%[mbB]", pattern) and not re.search("%-?[djecxF]", pattern) else None
    elif _are_months(table, column, distinct, spec):
        parse, numbered = _first_of_month, "month"
    elif 2 * sum(bool(WEEK.fullmatch(cell)) for cell in distinct) > len(distinct):
        parse, numbered = _week_reader(table, column, distinct, spec), "week"
    else:
        day_first = _day_first(table, distinct) if spec.day_first is None else spec.day_first
        parse = lambda cell: _day(TIME.sub("", cell), day_first)  # noqa: E731
    parsed = {}
    for row, cell in distinct.items():
        try:
            parsed[cell] = parse(cell)
            if not 1800 <= parsed[cell].year <= 2200:
                raise ValueError
        except InputError:
            raise
        except (ValueError, re.error):
            option = "day_first" if spec.day_first is not None and not pattern else "date_format"
            raise table.error(
                f"{cell!r} is not a date. Write it as YYYY-MM-DD, or check {table.option(option)}.", row
            ) from None
    return pd.to_datetime(cells.map(parsed)).astype("datetime64[ns]") + pd.Timedelta(days=spec.shift_days), numbered


def _iso_week(pattern: str, cell: str) -> date:
    """The Monday of an ISO week, since strptime takes `%V` only with a year of four digits and a weekday."""
    fields = {"%V": r"(?P<week>\d\d?)", "%y": r"(?P<year>\d\d)", "%Y": r"(?P<year>\d{4})", "%G": r"(?P<year>\d{4})"}
    match = re.fullmatch("".join(fields.get(part, re.escape(part)) for part in re.split("(%.)", pattern)), cell)
    if not match or "year" not in match.groupdict():
        raise ValueError
    return date.fromisocalendar(_full_year(int(match["year"])), int(match["week"]), 1)


def mostly_dates(cells: pd.Series) -> bool:
    sample = cells[cells != ""].head(50)
    return 2 * sum(map(looks_like_date, sample)) > len(sample)


def _figures(match: re.Match[str]) -> list[int]:
    return [int(group) for group in match.groups() if group]


def _day_first(table: Table, cells: pd.Series) -> bool:
    matches = [match for cell in cells if (match := YEAR_LAST.fullmatch(TIME.sub("", cell)))]
    pairs = [_figures(match)[:2] for match in matches]
    days_first, days_second = sum(a > 12 for a, _ in pairs), sum(b > 12 for _, b in pairs)
    unclear = [match[0] for match, (a, b) in zip(matches, pairs, strict=True) if a != b]
    if unclear and not (days_first or days_second):
        raise table.error(
            f"{unclear[0]!r} could have the day or the month first. Set {table.option('day_first')} to "
            "true if the day comes first, or to false. Or write the dates as YYYY-MM-DD."
        )
    return days_first >= days_second


def _week_reader(table: Table, column: int, cells: pd.Series, spec: SeriesSpec) -> Callable[[str], date]:
    name = fold(table.names[column])
    stated = spec.weeks or ("mmwr" if re.search("mmwr|cdc", name) else "iso" if "iso" in name else None)
    system = "cdc" if stated == "mmwr" else "iso"
    numbered = [match for match in map(WEEK.fullmatch, cells) if match]
    # ISO and MMWR weeks start one day apart in most years, and six days apart in some.
    apart = max(
        abs(Year(year, "iso").startdate() - Year(year).startdate()).days for year in {int(m[1]) for m in numbered}
    )
    if not stated and ("epi" in name or (apart > 1 and "-W" not in numbered[0][0])):
        log.warning(
            f"{table.path}: the {len(numbered):,} weeks of the column {table.names[column]!r} are taken as ISO weeks. "
            f"MMWR weeks start up to {apart} day{'s' * (apart > 1)} from those. "
            f"Set {table.option('weeks')} to iso or mmwr."
        )

    def first_day(cell: str) -> date:
        if not (match := WEEK.fullmatch(cell)):
            raise ValueError
        year, week = _figures(match)
        if week == 53 > Year(year, system).totalweeks():
            raise table.error(
                f"{year} has no {(stated or 'iso').upper()} week 53. "
                f"If these are the other kind, set {table.option('weeks')} to {'iso' if system == 'cdc' else 'mmwr'}.",
                cells.index[cells == cell][0],
            )
        return Week(year, week, system).startdate()

    return first_day


def _day(text: str, day_first: bool) -> date:
    if match := YEAR_FIRST.fullmatch(text):
        return date(*_figures(match))
    if match := YEAR_LAST.fullmatch(text):
        a, b, year = _figures(match)
        return date(_full_year(year), *((b, a) if day_first else (a, b)))
    if SERIAL.fullmatch(text):
        return SERIAL_EPOCH + timedelta(days=int(text))
    if parts := _in_words(text):
        return date(*parts)
    raise ValueError


def _full_year(year: int) -> int:
    return year if year > 99 else year + (1900 if year >= 69 else 2000)


def _in_words(text: str) -> tuple[int, int, int] | None:
    figures = re.findall(r"\d+", text)
    words = re.findall(r"[a-z]+", fold(text))
    months = [n + 1 for word in words for n, start in enumerate(MONTHS) if re.match(start, word)]
    if len(figures) != 2 or not months or len(words) > 4:
        return None
    day, year = reversed(figures) if len(figures[0]) == 4 else figures
    # The month is the last word that looks like one, since a weekday such as mardi may come before it.
    return (_full_year(int(year)), months[-1], int(day)) if len(day) <= 2 and len(year) in (2, 4) else None
