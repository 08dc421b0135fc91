"""The sections that describe households, schools and workplaces."""

import re
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from geoseir.limits import MAX_HOUSEHOLD, MAX_PEOPLE
from geoseir.project import SOURCE_PREFIX
from geoseir.study.base import NonNegative, Positive, Section
from geoseir.study.disease import Kernel, ShareByAge
from geoseir.study.region import RasterSpec, ShapesSpec
from geoseir.study.tables import Reference, TableFormat
from geoseir.study.zone_tables import ZoneTable, exactly_one, only_with

UN_HOUSEHOLDS = f"{SOURCE_PREFIX}world/UN_Household_Size_and_Composition_2019.xlsx"
# Assumed, for a western European country. Those who work at home or at no fixed place have no workplace.
AT_WORK = {"0-14": 0, "15-19": 0.15, "20-24": 0.55, "25-54": 0.75, "55-59": 0.65, "60-64": 0.45, "65-69": 0.1, "70+": 0}
_SIZE = re.compile(r"(?:[^\W\d]+[ _]?|>= ?|≥ ?)?(\d{1,2})(?:\.0)?(?: ?(?:-|–|to|or) ?(\d{1,2}))?(?![\d.,])\D*")
_OR_MORE = re.compile(r"\+|>|≥|more|larger|plus|mehr|over|above", re.IGNORECASE)


def size_band(label: str) -> tuple[int, int] | None:
    """The least and the most members, from a label such as `3`, `2-3 members` or `6 or more`."""
    if not (match := _SIZE.fullmatch(label.strip())):
        return None
    least = int(match[1]) + bool(re.search(r"more than|over \d|above \d", label, re.IGNORECASE))
    most = MAX_HOUSEHOLD if _OR_MORE.search(label) else int(match[2] or least)
    return (least, most) if least <= most <= MAX_HOUSEHOLD else None


def are_consecutive(bands: list[tuple[int, int]]) -> bool:
    """Whether the sorted bands run from 1, or from 0, without a gap or an overlap."""
    return bool(bands) and bands[0][0] <= 1 and [band[0] for band in bands[1:]] == [band[1] + 1 for band in bands[:-1]]


def _sizes(sizes: dict[str, float]) -> dict[str, float]:
    bands = [band for band in map(size_band, sizes) if band and band[0]]
    ordered = sorted(bands)
    if len(bands) < len(sizes) or any(low[1] >= high[0] for low, high in pairwise(ordered)):
        raise ValueError(f"give sizes from 1 to {MAX_HOUSEHOLD} that do not overlap, such as 1, 2-3 and 4+")
    if not any(sizes.values()):
        raise ValueError("every size is 0; give shares or counts")
    return sizes


class HouseholdsSpec(ZoneTable):
    """Households by size, for each zone or for the whole region. A table has the sizes across its header or down a
    column. Only the proportions are used, so the residents by zone and age stay exact."""

    country: str | None = None
    """One of the countries of the UN's household table, by its English name or ISO code. Its latest row is taken."""
    sizes: Annotated[dict[str, NonNegative], AfterValidator(_sizes)] | None = None
    """Shares or counts of households, such as `{1: 35, 2: 33, 3-4: 26, 5+: 6}`."""
    zone_column: str | None = None
    """The column of zone names, if it is not found."""
    size_column: str | None = None
    """The column of sizes, if they run down a column and it is not found."""
    value_column: str | None = None
    """The column of households, if there are several and the sizes are not across the header."""
    unit: Literal["households", "persons"] | None = None
    """Whether the values count households, or the persons who live in them. By default households, unless the
    table's header says persons."""
    mean_size_column: str | None = None
    """For a table that has only each place's mean household size, the column of those means."""
    weight_column: str | None = None
    """With `mean_size_column`, the column of residents, by which the places within a zone are weighted."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        exactly_one(self, "file", "files", "sizes", "country")
        if not self.files:
            only_with(self, "file", "sheet", "zone_column", "size_column", "value_column", "mean_size_column")
            only_with(self, "file", "where", "where_not", "zones_of", "areas")
        only_with(self, "mean_size_column", "weight_column")
        if self.mean_size_column and (self.size_column or self.value_column or self.unit):
            raise ValueError("size_column, value_column and unit have no effect with mean_size_column; remove them")
        if self.country and self.unit:
            raise ValueError("unit has no effect with country; remove it")
        return self

    def implied_files(self) -> list[str]:
        return [UN_HOUSEHOLDS] if self.country else []


# The section under `population` that gives each setting its groups.
SECTION_OF = {"home": "households", "work": "workplaces", "school": "schools"}


class Size(Section):
    """Sizes are log-normal, and rounded to whole people."""

    mean: Annotated[float, Field(ge=1, le=100_000)]
    """The mean over the groups, not over their members."""
    sd: Annotated[float, Field(ge=0, le=100_000)] = 0
    """The standard deviation of the sizes."""


class ListedSchools(ShapesSpec, TableFormat):
    """Real schools. Each takes the nearest pupils of any age, up to its enrolment, in classes by age group."""

    file: Reference
    """A table with a row for each school and its coordinates, or a file of points."""
    enrolment_column: str
    """The column of the number of pupils."""
    name_column: str | None = None
    """The column of the schools' names."""
    coverage_column: str | None = None
    """The column of the share of pupils who are vaccinated at the start. It replaces the total that
    `immunity.initial` gives them, except where its cell is empty."""
    unit: Literal["share", "percent"] | None = None
    """The unit of that column. By default it is told from the values."""
    x_column: str | None = None
    """The column of eastings or longitudes, if it is not called x, lon or the like."""
    y_column: str | None = None
    """Likewise of northings or latitudes. It may be `x_column`, if each cell holds x and then y."""


class SchoolsSpec(Section):
    """A school holds pupils of one five-year age group who live near each other. Give `{}` for the defaults."""

    share: ShareByAge = Field(default={"0-4": 0.3, "5-14": 1, "15-19": 0.8, "20+": 0})
    """The share of residents who are pupils, by age band."""
    size: Size = Size(mean=200, sd=100)
    """The number of pupils in a school."""
    listed: ListedSchools | None = None
    """Real schools. Pupils for whom these have no place go to generated ones, as to private schools."""


class FlowsSpec(ZoneTable):
    """Commuters, with a row for each pair of places or as a matrix. Repeated pairs are added up."""

    from_column: str | None = None
    """The column of the zones where people live, if it is not called from, home, origin or the like."""
    to_column: str | None = None
    """The column of the zones where they work, if it is not called to, work, destination or the like."""
    value_column: str | None = None
    """The column of commuters, if there are several."""
    transposed: bool | None = None
    """Whether a matrix has the workplaces down its side and the homes across its header. By default the homes are
    down the side, unless that column's header says otherwise."""
    values: Literal["workers", "proportions", "between_zones"] | None = None
    """`workers` counts everyone who goes to a workplace. `proportions` are shares or a sample, which say where people
    work but not how many do. `between_zones` counts only those who cross a border, and the other workers stay in
    their zone. By default `workers`, unless the values are evidently shares."""
    factor: Positive = 1
    """Multiplies every value, such as 1000 for a table in thousands."""


class WorkplacesSpec(Section):
    """Who goes to a workplace, and where. Give `{}` for the defaults."""

    share: ShareByAge | None = None
    """The share of residents who go to a workplace, by age band. By default it is 75% at ages 25-54, and lower at
    15-24 and 55-69. With `flows` that count workers, the default is scaled to the table's number in each zone."""
    size: Size = Size(mean=10, sd=30)
    """The number of residents who work in one workplace."""
    flows: FlowsSpec | None = None
    """Commuters between zones."""
    commuting: Literal["gravity", "radiation"] = "gravity"
    """How workers choose among jobs where `flows` does not say: by `kernel`, or by how many jobs are nearer."""
    kernel: Kernel = Kernel()
    """How the attraction of a job falls with distance, in the gravity model."""
    jobs: RasterSpec | None = None
    """A raster of jobs, or of land use with `classes`. By default jobs are where people live."""
    from_outside: Annotated[int, Field(ge=0, le=MAX_PEOPLE)] | None = None
    """Commuters who live outside the region. By default those in `flows` whose home is no zone."""

    @model_validator(mode="after")
    def _jobs_are_weights(self) -> Self:
        if self.jobs and (self.jobs.source or self.jobs.people):
            raise ValueError("`jobs` only says where the jobs are; give it a `file`, and no `source` or `people`")
        return self
