"""The sections that describe the residents of the region and their contacts by age."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from geoseir.ages import parse_band
from geoseir.limits import MAX_PEOPLE
from geoseir.project import SOURCE_PREFIX, files_behind
from geoseir.settings import SETTINGS
from geoseir.study.base import NonNegative, Positive, Section
from geoseir.study.tables import FileSection, Reference, TableFormat, TableSpec
from geoseir.study.zone_tables import FilteredTable, NamedAreas, ShapesSpec, ZoneTable, exactly_one, only_with

# In the order of their federal numbers, 1 to 26.
SWISS_CANTONS = (
    "ZH", "BE", "LU", "UR", "SZ", "OW", "NW", "GL", "ZG", "FR", "SO", "BS", "BL",
    "SH", "AR", "AI", "SG", "GR", "AG", "TG", "TI", "VD", "VS", "NE", "GE", "JU",
)  # fmt: skip
UN_AGES = (f"{SOURCE_PREFIX}world/popF.txt", f"{SOURCE_PREFIX}world/popM.txt")
PREM_WORKBOOKS: dict[str, str] = {setting: setting for setting in SETTINGS} | {"other": "other_locations"}


def _any_band(label: str) -> str:
    parse_band(label)
    return label


def _canton(code: str) -> str:
    if code.isdecimal() and 1 <= int(code) <= len(SWISS_CANTONS):
        return SWISS_CANTONS[int(code) - 1]
    if code.upper() not in ("CH", *SWISS_CANTONS):
        raise ValueError(f"{code!r} is not a canton; use CH, 1 to 26, or one of {', '.join(SWISS_CANTONS)}")
    return code.upper()


def _country_code(code: str) -> str:
    if not (len(code) == 3 and code.isascii() and code.isalpha()):
        raise ValueError(f"{code!r} is not a country code; use the three letters of ISO 3166, such as CZE")
    return code.upper()


class GridTableSpec(TableFormat):
    """How to read a grid that comes as a table, with a row for each cell."""

    x_column: str | None = None
    """The column of eastings or longitudes, if it is not called x, lon or the like."""
    y_column: str | None = None
    """The column of northings or latitudes, if it is not called y, lat or the like."""
    value_column: str | None = None
    """The column of values, if there are several."""
    cell_size: Positive | None = None
    """The side of a cell, in the units of the coordinates. By default, the smallest step between them."""
    anchor: Literal["centre", "south_west"] = "centre"
    """The point of a cell that the coordinates give."""


class RasterSpec(FileSection):
    """The grid that says where people live."""

    file: Reference | None = None
    """A raster, a zip of rasters, or a table of x, y and count."""
    files: Annotated[list[Reference], Field(min_length=1)] | None = None
    """Several tiles of one grid."""
    source: Literal["ghs_pop", "worldpop"] | None = None
    """A grid for 2020 to download: GHS-POP at 100 m for the boundary, or WorldPop at 1 km for `country`."""
    country: Annotated[str, AfterValidator(_country_code)] | None = None
    """WorldPop's country, as three letters such as CZE."""
    units: Literal["count", "density", "weight"] = "count"
    """People per cell, people per square kilometre, or weights that only say where people are."""
    classes: Annotated[dict[int, NonNegative], Field(min_length=1)] | None = None
    """For a raster of classes, the weight of each, such as `{255: 1}`. Other classes hold nobody."""
    people: Annotated[int, Field(ge=1, le=MAX_PEOPLE)] | None = None
    """The region's total, to which the grid is scaled. Weights need this, or zones with counts."""
    band: Annotated[int, Field(ge=1)] | None = None
    """The band to read, counted from 1, in a raster that has several."""
    nodata: float | None = None
    """The stored value that marks cells without data, where the file does not declare it."""
    overlap: Literal["first", "sum"] | None = None
    """Where several files have people in a cell: keep the first, or add them up, as for a file for each sex."""
    crs: str | None = None
    """The coordinate system, such as EPSG:3035, where the file has none or a wrong one."""
    table: GridTableSpec = GridTableSpec()
    """How to read `file` if it is a table."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        exactly_one(self, "file", "files", "source")
        if (self.source == "worldpop") != (self.country is not None):
            raise ValueError("`source: worldpop` and `country` go together; give both or neither")
        if self.units == "density" and (self.classes or self.source):
            raise ValueError("`units: density` fits neither classes nor a named source; remove it")
        return self

    @property
    def holds_weights(self) -> bool:
        return self.units == "weight" or self.classes is not None


class BoundarySpec(ShapesSpec):
    """The region's outline."""

    covers_raster: bool = False
    """The raster counts nobody outside this file's shapes (all of them, before `where`), as with a
    national raster and that nation's provinces. People beyond the outer border are moved inside it."""


class ResidentsTable(FilteredTable):
    """Residents by age, with the bands either across the header or down a column."""

    age_column: str | None = None
    """The column of age bands, if they run down a column and it is not found."""
    value_column: str | None = None
    """The column of counts, if there are several and the bands are not across the header."""
    age_columns: dict[Annotated[str, AfterValidator(_any_band)], str] = Field(default_factory=dict)
    """The column of each age band, if the header does not spell them as bands, such as `{0-17: KIDS, 65+: SENIORS}`.
    Bands may be nested. With `value_column` as the total of all ages, one band may be left out."""
    duplicates: Literal["refuse", "sum"] = "refuse"
    """What to do with several rows for the same people, such as one for each sex."""


class CountsSpec(ResidentsTable, ZoneTable):
    """A table of the residents of each zone or area, by age or in total."""

    name_column: str | None = None
    """The column of their names or codes. By default, the one that matches most of them."""

    @property
    def is_by_zone(self) -> bool:
        """Whether it is one table that names the zones themselves, so that nothing needs apportioning."""
        return not (self.files or self.areas or self.zones_of)


class ZonesSpec(ShapesSpec):
    """Named parts of the region."""

    name_column: str | None = None
    """The column of names, needed if there are several."""
    same_name: Literal["join", "separate"] | None = None
    """Whether features with the same name form one zone, or are numbered as `Name (2)`. By default they are joined,
    with a warning."""
    merge: list[Annotated[list[str], Field(min_length=2)]] = Field(default_factory=list)
    """Lists of zones to merge. A merged zone is named by its parts, joined by commas. Tables may have a row for the
    merged zone, or for each of its parts."""
    counts: CountsSpec | None = None
    """The residents of each zone, which are kept exactly. `raster` or `residents` then only says where in the zone
    they live; with neither, they are spread evenly over it."""


class ResidentsSpec(NamedAreas):
    """Polygons or points with their numbers of residents, such as census tracts, villages or buildings."""

    file: Reference
    """A GeoJSON, GeoPackage or shapefile of polygons or points, or a table with a row for each point."""
    value_column: str | None = None
    """The column of residents, if it is not called population or the like. If `counts` or `zones.counts` gives the
    residents, this column holds weights that say where within an area they live."""
    age_columns: dict[Annotated[str, AfterValidator(_any_band)], str] = Field(default_factory=dict)
    """The column of each age band, if the columns are not named like 0-4 or age_0_4.
    With `value_column` as the total of all ages, one band may be left out."""
    counts: CountsSpec | None = None
    """A separate table of residents, which is joined to the areas by `name_column`."""
    people: Annotated[int, Field(ge=1, le=MAX_PEOPLE)] | None = None
    """The region's total, to which the counts are scaled."""
    x_column: str | None = None
    """In a table of points, the column of eastings or longitudes, if it is not called x, lon or the like."""
    y_column: str | None = None
    """In a table of points, the column of northings or latitudes, if it is not called y, lat or the like.
    It may be the same as `x_column`, if each cell holds x and then y, as in `POINT (-102.6 32.7)`."""
    spread_m: Annotated[float, Field(ge=0, le=100_000)] = 100
    """The residents of a point are spread evenly over a disc of this radius, within the point's zone."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        only_with(self, "counts", "drop_last")
        if self.counts and not self.name_column:
            raise ValueError("counts is joined to the areas by their names; give name_column")
        if self.counts and self.age_columns:
            raise ValueError("counts gives the residents, so age_columns has no effect; move it under counts")
        if self.counts and self.counts.areas:
            raise ValueError("counts must have rows for these areas; give a table on other areas as zones.counts")
        return self


class AgesSpec(ResidentsTable):
    """The region's age distribution. Only the proportions of the bands are used."""

    file: Reference | None = None
    """A table of residents, or of shares, by age band."""
    shares: dict[Annotated[str, AfterValidator(_any_band)], NonNegative] | None = None
    """Shares or counts by band, such as `{0-19: 21, 20-64: 59, 65+: 20}`."""
    swiss_canton: Annotated[str, AfterValidator(_canton)] | None = None
    """Read `file` as the Swiss federal table px-x-0103010000_201, for this canton (GE or 25) or for CH."""

    country: str | None = None
    """One of the 201 countries of the UN's World Population Prospects 2019, by its English name or ISO code."""
    year: Annotated[int, Field(ge=1950, le=2020)] | None = None
    """The year of the country's age distribution; by default 2020."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        exactly_one(self, "file", "shares", "country")
        only_with(self, "country", "year")
        only_with(self, "file", "swiss_canton", "sheet", "age_column", "value_column", "where", "where_not")
        only_with(self, "file", "age_columns")
        return self

    def implied_files(self) -> list[str]:
        return list(UN_AGES) if self.country else []


class TownSpec(Section):
    """A generated town: a centre, suburbs, villages and a lake, in 20 districts."""

    people: Annotated[int, Field(ge=100, le=MAX_PEOPLE)] = 100_000
    """The number of residents. The town's area grows in proportion."""


class PopulationSpec(Section):
    """The residents: from a raster, from polygons or points with counts, or in a generated town."""

    raster: RasterSpec | None = None
    """A population grid that says where people live."""
    residents: ResidentsSpec | None = None
    """In place of a raster, polygons or points that say where people live."""
    boundary: BoundarySpec | None = None
    """The region. By default the zones together, or else the extent of `raster` or `residents`."""
    zones: ZonesSpec | None = None
    """Named parts of the region. By default, at most 100 squares."""
    ages: AgesSpec | None = None
    """The region's age distribution. If counts by zone or area have ages, it only divides their wide bands into
    five-year groups. Without any ages, a made-up distribution is used, with a warning."""
    water: ShapesSpec | None = None
    """Lakes and rivers. They are drawn on maps, and the residents of polygons are not placed in them."""
    town: TownSpec | None = None
    """A generated town in place of a raster."""
    seed: Annotated[int, Field(ge=0)] = 1
    """The seed of the random numbers that place people."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        sources = [name for name in ("raster", "residents", "town") if getattr(self, name)]
        if len(sources) > 1:
            raise ValueError(f"give either {sources[0]} or {sources[1]}, not both")
        counted = bool(self.zones and self.zones.counts)
        if self.zones and not (sources or counted):
            raise ValueError("zones has no effect without raster, residents or zones.counts; give one of them")
        if self.town or not self.is_real:
            only_with(self, "raster", "boundary", "zones", "water")
        if self.boundary and self.boundary.covers_raster and not self.raster:
            raise ValueError("boundary.covers_raster has no effect without raster; see residents.all_inside")
        if counted and self.residents and self.residents.people:
            raise ValueError("residents.people and zones.counts both give the total; remove one")
        if not self.raster:
            return self
        if self.raster.source == "ghs_pop" and not (self.boundary or self.zones):
            raise ValueError("`source: ghs_pop` chooses its tiles from the region; give boundary or zones")
        if counted and self.raster.people:
            raise ValueError("raster.people and zones.counts both give the total; remove one")
        if self.raster.holds_weights and not (counted or self.raster.people):
            raise ValueError("weights and classes do not count people; give raster.people or zones.counts")
        return self

    @property
    def is_real(self) -> bool:
        """Whether the people are placed on a real map, from a raster, polygons or points."""
        return bool(self.raster or self.residents or (self.zones and self.zones.counts))

    @property
    def stated_people(self) -> int | None:
        """The total, if the study states it, so that it is known without reading a file."""
        return next((source.people for source in (self.town, self.raster, self.residents) if source), None)


class SettingsSpec(Section):
    """A contact matrix for each setting."""

    home: TableSpec
    """Contacts at home."""
    work: TableSpec
    """Contacts at work."""
    school: TableSpec
    """Contacts at school."""
    other: TableSpec
    """Contacts anywhere else."""


class ContactsSpec(TableFormat):
    """Daily contacts between age groups."""

    country: str | None = None
    """One of the 152 countries of Prem, Cook and Jit (2017), by its English name."""
    file: Reference | None = None
    """One square matrix, with a row for each band of the person's own age."""
    settings: SettingsSpec | None = None
    """A matrix for each of home, work, school and other."""
    transposed: bool = False
    """The files have the person's own age in the columns, not the rows."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        exactly_one(self, "country", "file", "settings")
        only_with(self, "file", "sheet", "encoding", "decimal")
        if self.country is not None and self.transposed:
            raise ValueError("transposed is for your own files, not for a country; remove it")
        return self

    def implied_files(self) -> list[str]:
        return [file for setting in PREM_WORKBOOKS for file in prem_workbooks(setting)] if self.country else []

    def references(self) -> list[str]:
        return file_references(self)


def prem_workbooks(setting: str) -> list[str]:
    """Prem et al. divide the countries between two workbooks for each setting."""
    return [f"{SOURCE_PREFIX}contacts/MUestimates_{PREM_WORKBOOKS[setting]}_{part}.xlsx" for part in (1, 2)]


def _walk(value: Any, key: str = "") -> Iterator[str]:
    if isinstance(value, Section):
        yield from value.implied_files()
        for name, item in value:
            yield from _walk(item, name)
    elif isinstance(value, dict):
        for item in value.values():
            yield from _walk(item)
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _walk(item, key)
    elif isinstance(value, str) and key in ("file", "files"):
        yield from files_behind(value)


def file_references(section: Section) -> list[str]:
    """Every file that a section and its subsections need, once each, except the tiles of a named raster source."""
    return list(dict.fromkeys(_walk(section)))
