"""The sections that describe files of shapes, and tables whose rows belong to zones or to other areas."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from geoseir.study.base import Section
from geoseir.study.tables import Conditions, Encoding, FileSection, Reference, TableFormat


def exactly_one(section: Section, *keys: str) -> None:
    present = [key for key in keys if getattr(section, key) is not None]
    if len(present) != 1:
        raise ValueError(f"give exactly one of {', '.join(keys)}; found {' and '.join(present) or 'none'}")


def only_with(section: Section, needed: str, *keys: str) -> None:
    for key in keys:
        if getattr(section, key) and not getattr(section, needed):
            raise ValueError(f"{key} has no effect without {needed}; remove it")


class ShapesSpec(FileSection):
    """A file of polygons."""

    file: Reference
    """A GeoJSON, GeoPackage or shapefile, which may be zipped."""
    layer: str | None = None
    """The layer to read, in a file that has several."""
    where: dict[str, str | list[str]] = Field(default_factory=dict)
    """Keep only the features in which each of these columns has the given value, or one of a list. A `*` stands
    for any text."""
    where_not: dict[str, str | list[str]] = Field(default_factory=dict)
    """Leave out the features in which any of these columns has the given value, or one of a list."""
    crs: str | None = None
    """The coordinate system, such as EPSG:2056, if the file declares none or a wrong one."""
    encoding: Encoding | None = None
    """The encoding of a shapefile's attributes, if it is not declared and is neither UTF-8 nor Latin-1."""


class NamedAreas(ShapesSpec, TableFormat):
    """Areas other than the zones, such as census tracts or postcodes."""

    name_column: str | None = None
    """The column of the areas' names or codes. Features with the same name form one area."""
    drop_last: Annotated[int, Field(ge=0, le=30)] = 0
    """Remove this many characters from the end of each code, to get the larger area that contains it. For example,
    1 turns the code of a US block group into that of its tract."""
    all_inside: bool = False
    """Count a polygon that overlaps the region as lying wholly inside it. Set this if the polygons include water or
    parks that the zones leave out. By default, a polygon counts in proportion to its surface inside the region."""


class TableAreas(NamedAreas):
    """The areas that a table's rows refer to. Their values are apportioned to the zones by residents."""

    file: Reference
    """The areas' polygons, or a crosswalk table with a row for each pair of an area and a zone."""
    name_column: str
    """The column of the areas' names or codes."""
    zone_column: str | None = None
    """In a crosswalk table, the column of the zones."""
    weight_column: str | None = None
    """In a crosswalk table, the column of each pair's residents, or of the area's share that lies in the zone.
    By default, an area is divided among its zones in proportion to their residents."""
    prefixes: dict[str, str] = Field(default_factory=dict)
    """If the table's codes begin differently from this file's, what to replace each beginning with,
    such as `{1: 36061, 2: 36005}`."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        only_with(self, "zone_column", "weight_column", "sheet", "decimal")
        if self.zone_column and (self.layer or self.crs or self.all_inside):
            raise ValueError("layer, crs and all_inside apply to polygons, not to a crosswalk table; remove them")
        return self


class FilteredTable(TableFormat):
    """A table of which only some rows may be wanted."""

    where: Conditions = Field(default_factory=dict)
    """Keep only the rows in which each of these columns has the given value, or one of a list. A `*` stands for
    any text."""
    where_not: Conditions = Field(default_factory=dict)
    """Leave out the rows in which any of these columns has the given value, or one of a list."""


class ZoneTable(FilteredTable):
    """A table with rows for the zones, or for other areas."""

    file: Reference | None = None
    """A table, or a file of shapes whose attributes are read as one."""
    files: Annotated[list[Reference], Field(min_length=1)] | None = None
    """In place of `file`, several tables with the same columns, such as one for each state."""
    zones_of: dict[str, Annotated[list[str], Field(min_length=1)]] = Field(default_factory=dict)
    """For a name in the table that is not a zone's name, the zones that it stands for."""
    areas: TableAreas | None = None
    """The areas that the rows refer to, if these are not the zones."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        exactly_one(self, "file", "files")
        return self

    @property
    def tables(self) -> list[str]:
        """The references to the table's files."""
        return self.files or ([self.file] if self.file else [])


class ZoneLabels(TableFormat):
    """Display names for the zones. They appear in reports and tables, and change no result."""

    label_column: str
    """The column of display names."""
    file: Reference | None = None
    """A table or a file of shapes that has that column. By default, the file of `population.zones`."""
    zone_column: str | None = None
    """The column of `file` that holds the zones' names or codes. By default, the one that matches most of them."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        only_with(self, "file", "zone_column", "sheet", "encoding", "decimal")
        return self
