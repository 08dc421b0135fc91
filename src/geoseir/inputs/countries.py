"""Countries by any of their names or codes, and their ages from the UN's World Population Prospects."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import pycountry

from geoseir.errors import InputError
from geoseir.inputs.bands import read_bands, to_groups
from geoseir.inputs.names import fold, suggestion
from geoseir.project import locate
from geoseir.study.region import UN_AGES

# Names in everyday use, or in Prem et al.'s workbooks, that ISO 3166 does not list.
OTHER_NAMES = {
    "brunei": "BRN", "cape verde": "CPV", "dr congo": "COD", "democratic republic of the congo": "COD",
    "great britain": "GBR", "hong kong sar china": "HKG", "ivory coast": "CIV", "palestine": "PSE",
    "republic of korea": "KOR", "russia": "RUS", "swaziland": "SWZ", "tfyr of macedonia": "MKD", "turkey": "TUR",
    "uk": "GBR", "united kingdom of great britain": "GBR", "sao tome and principe": "STP",
}  # fmt: skip
UN_REGIONS = "source:world/UNlocations.txt"
# Excel cuts the names of sheets to this length, so Prem et al.'s long country names are cut too.
SHEET_NAME_LENGTH = 31


class Country(NamedTuple):
    name: str
    code: str
    """The three-letter code of ISO 3166."""
    number: int
    """The numeric code that the UN's tables use."""


@cache
def _by_name() -> dict[str, Country]:
    countries: dict[str, Country] = {}
    for entry in pycountry.countries:
        country = Country(getattr(entry, "common_name", entry.name), entry.alpha_3, int(entry.numeric))
        names = [country.name, entry.name, getattr(entry, "official_name", entry.name), entry.alpha_2, entry.alpha_3]
        countries |= {fold(name[:length]): country for name in names for length in (None, SHEET_NAME_LENGTH)}
    return countries | {name: countries[fold(code)] for name, code in OTHER_NAMES.items()}


def known_country(name: str) -> Country | None:
    text = fold(name)
    longer = {country for known, country in _by_name().items() if len(text) > 25 and known.startswith(text)}
    return _by_name().get(text) or (longer.pop() if len(longer) == 1 else None)


def find_country(name: str, place: str) -> Country:
    if not (country := known_country(name)):
        remedy = suggestion(name, sorted({country.name for country in _by_name().values()}))
        raise InputError(f"{place}: there is no country {name!r}. {remedy}")
    return country


def neighbours(country: Country) -> list[Country]:
    """The countries of the same UN region, followed by those of the same continent."""
    table = pd.read_csv(locate(UN_REGIONS), sep="\t", index_col="country_code")
    by_number = {entry.number: entry for entry in _by_name().values()}
    levels = ("reg_code", "area_code") if country.number in table.index else ()
    numbers = [number for level in levels for number in table.index[table[level] == table.loc[country.number, level]]]
    return [by_number[number] for number in numbers if number in by_number]


def country_ages(name: str, year: int | None) -> np.ndarray:
    """Residents by age group. The tables give every fifth year, and those between are interpolated."""
    country = find_country(name, "population.ages.country")
    table = pd.concat(pd.read_csv(locate(file), sep="\t") for file in UN_AGES)
    rows = table[table["country_code"] == country.number].drop(columns=["country_code", "name"]).groupby("age").sum()
    if rows.empty:
        raise InputError(
            f"population.ages.country: the UN gives no ages for {country.name}. "
            "Name a similar country, or give a `file`."
        )
    years = rows.columns.astype(int)
    counts = np.array([1000 * np.interp(year or years.max(), years, row) for row in rows.to_numpy()])
    return to_groups(counts, list(read_bands(rows.index).values()), "population.ages.country")
