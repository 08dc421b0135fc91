"""The sections that describe households, schools and workplaces."""

import re
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from geoseir.limits import MAX_HOUSEHOLD, MAX_PEOPLE
from geoseir.project import SOURCE_PREFIX
from geoseir.study.base import NonNegative, Section
from geoseir.study.disease import Kernel, ShareByAge
from geoseir.study.region import RasterSpec
from geoseir.study.tables import Conditions, Reference, TableFormat, TableSpec
from geoseir.study.zone_tables import exactly_one, only_with

UN_HOUSEHOLDS = f"{SOURCE_PREFIX}world/UN_Household_Size_and_Composition_2019.xlsx"
# Assumed, for a western European country. Those who work at home or at no fixed place have no workplace.
AT_WORK = {"0-14": 0, "15-19": 0.15, "20-24": 0.55, "25-54": 0.75, "55-59": 0.65, "60-64": 0.45, "65-69": 0.1, "70+": 0}
_SIZE = re.compile(r"(?:[^\W\d]+[ _]?|>= ?|≥ ?)?(\d{1,2})(?:\.0)?(?: ?(?:-|–|to|or) ?(\d{1,2}))?(?![\d.,])\D*")
_OR_MORE = re.compile(r"\+|>|≥|more|larger|plus|mehr|over|above", re.IGNORECASE)
ZonesOf = dict[str, Annotated[list[str], Field(min_length=1)]]


def size_band(label: str) -> tuple[int, int] | None:
    """The least and the most members, from a label such as `3`, `2-3 members` or `6 or more`."""
    if not (found := _SIZE.fullmatch(label.strip())):
        return None
    least = int(found[1]) + bool(re.search(r"more than|over \d|above \d", label, re.IGNORECASE))
    most = MAX_HOUSEHOLD if _OR_MORE.search(label) else int(found[2] or least)
    return (least, most) if least <= most <= MAX_HOUSEHOLD else None


def follow_on(bands: list[tuple[int, int]]) -> bool:
    """Whether they go from 1, or from 0, without a gap or an overlap."""
    return bool(bands) and bands[0][0] <= 1 and [band[0] for band in bands[1:]] == [band[1] + 1 for band in bands[:-1]]


def _sizes(sizes: dict[str, float]) -> dict[str, float]:
    bands = [band for band in map(size_band, sizes) if band and band[0]]
    ordered = sorted(bands)
    if len(bands) < len(sizes) or any(low[1] >= high[0] for low, high in pairwise(ordered)):
        raise ValueError(f"give sizes from 1 to {MAX_HOUSEHOLD} that do not overlap, such as 1, 2-3 and 4+")
    if not any(sizes.values()):
        raise ValueError("every size is 0; give shares or counts")
    return sizes


class HouseholdsSpec(TableFormat):
    """Households by size. Only their shares are used, so residents by zone and age stay exact."""

    country: str | None = None
    """One of the countries of the UN's household table, by its English name or ISO code. Its latest row is taken."""
    sizes: Annotated[dict[str, NonNegative], AfterValidator(_sizes)] | None = None
    """Shares or counts of households, such as `{1: 35, 2: 33, 3-4: 26, 5+: 6}`."""
    file: Reference | None = None
    """A table of households, with sizes across the header or down a column, by zone or for the whole region."""
    zone_column: str | None = None
    """The column of zone names, if it is not found."""
    size_column: str | None = None
    """The column of sizes, if they run down a column and it is not found."""
    value_column: str | None = None
    """The column of households, if there are several and the sizes are not across the header."""
    where: Conditions = Field(default_factory=dict)
    """Keep only the rows in which each of these columns has the given value, or one of a list."""
    where_not: Conditions = Field(default_factory=dict)
    """Leave out the rows in which any of these columns has the given value, or one of a list."""
    zones_of: ZonesOf = Field(default_factory=dict)
    """For a name in the table that is no zone's, the zones that it stands for."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        exactly_one(self, "file", "sizes", "country")
        only_with(self, "file", "sheet", "zone_column", "size_column", "value_column", "where", "where_not", "zones_of")
        return self

    def implied_files(self) -> list[str]:
        return [UN_HOUSEHOLDS] if self.country else []


# The section under `population` that gives each setting its groups.
SECTION_OF = {"home": "households", "work": "workplaces", "school": "schools"}


class Size(Section):
    """Sizes are log-normal, and rounded to whole people."""

    mean: Annotated[float, Field(ge=1, le=100_000)]
    """Over the groups, not over their members."""
    sd: Annotated[float, Field(ge=0, le=100_000)] = 0
    """Their standard deviation."""


class SchoolsSpec(Section):
    """A school holds pupils of one five-year age group who live near each other. Give `{}` for the defaults."""

    share: ShareByAge = Field(default={"0-4": 0.3, "5-14": 1, "15-19": 0.8, "20+": 0})
    """Of residents who are pupils, by age band."""
    size: Size = Size(mean=200, sd=100)
    """Pupils in a school."""


class FlowsSpec(TableSpec):
    """A row for each pair of zones, or a matrix with homes down its side. Repeated pairs are added up."""

    from_column: str | None = None
    """The column of the zones where people live, if it is not called from, home, origin or the like."""
    to_column: str | None = None
    """The column of the zones where they work, if it is not called to, work, destination or the like."""
    value_column: str | None = None
    """The column of commuters, if there are several."""
    where: Conditions = Field(default_factory=dict)
    """Keep only the rows in which each of these columns has the given value, or one of a list."""
    where_not: Conditions = Field(default_factory=dict)
    """Leave out the rows in which any of these columns has the given value, or one of a list."""
    zones_of: ZonesOf = Field(default_factory=dict)
    """For a name in the table that is no zone's, the zones that it stands for. They share it by their residents."""


class WorkplacesSpec(Section):
    """Give `{}` for the defaults."""

    share: ShareByAge | None = None
    """Of residents who go to a workplace, by age band. By default 75% at 25-54, and fewer from 15 and up to 69;
    with `flows`, as many as the table has, in those proportions."""
    size: Size = Size(mean=10, sd=30)
    """Residents who work in a workplace."""
    flows: FlowsSpec | None = None
    """Commuters between zones."""
    commuting: Literal["gravity", "radiation"] = "gravity"
    """How workers choose among jobs where `flows` does not say: by `kernel`, or by how many jobs are nearer."""
    kernel: Kernel = Kernel()
    """How a job's pull falls with distance, in the gravity model."""
    jobs: RasterSpec | None = None
    """A raster of jobs, or of land use with `classes`. By default jobs are where people live."""
    from_outside: Annotated[int, Field(ge=0, le=MAX_PEOPLE)] | None = None
    """Commuters who live outside the region. By default those in `flows` whose home is no zone."""

    @model_validator(mode="after")
    def _own_raster(self) -> Self:
        if self.jobs and (self.jobs.source or self.jobs.people):
            raise ValueError("`jobs` only says where the jobs are; give it a `file`, and no `source` or `people`")
        return self
