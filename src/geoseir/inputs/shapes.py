"""Reading polygons or points, and their attributes, from a GeoJSON, a GeoPackage or a shapefile."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS

from geoseir import limits
from geoseir.errors import InputError
from geoseir.inputs.cells import read_cells, require_file, zip_members
from geoseir.inputs.crs import check_on_earth, polygons_of, read_crs, reproject
from geoseir.inputs.names import fit_pattern, fold, listing, pick, suggestion
from geoseir.notices import key, log, under
from geoseir.project import locate
from geoseir.study.region import BoundarySpec, ZonesSpec
from geoseir.study.tables import TableFormat
from geoseir.study.zone_tables import NamedAreas, ShapesSpec

SECTIONS = {BoundarySpec: "boundary", ZonesSpec: "zones"}
SHAPE_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json", ".zip")
POINT_TYPE = 0


@dataclass(frozen=True)
class Shapes:
    path: Path
    polygons: np.ndarray
    """They are all points instead, if points were allowed and the file has no polygons."""
    columns: dict[str, list[str]]
    """The attributes, as text."""
    crs: CRS
    float_columns: frozenset[str] = frozenset()

    @property
    def are_points(self) -> bool:
        return bool(shapely.get_type_id(self.polygons[0]) == POINT_TYPE)

    def column(self, name: str) -> list[str]:
        return list(self.columns.values())[pick(name, list(self.columns), "column", self.path)]

    def cells(self) -> pd.DataFrame:
        """The attributes as the cells of a table, with the header as row 0 and each feature's number as its row."""
        # The exponent tells the number reader that the point in 1.234 is certainly a decimal mark.
        columns = [
            [name, *(f"{cell}e0" if "." in cell and "e" not in cell else cell for cell in cells)]
            if name in self.float_columns
            else [name, *cells]
            for name, cells in self.columns.items()
        ]
        return pd.DataFrame(dict(enumerate(columns)), dtype=str)

    def area_names(self, spec: NamedAreas) -> list[str]:
        """The name of the area that each feature belongs to. Without a column of names, each is its own area."""
        if spec.name_column is None:
            return [str(number + 1) for number in range(len(self.polygons))]
        names = [name[: len(name) - spec.drop_last] for name in self.column(spec.name_column)]
        if "" in names:
            raise InputError(
                f"{self.path}: feature {names.index('') + 1} has no name in the column {spec.name_column!r}. "
                f"Fill it in, or check {key('name_column')} and {key('drop_last')}."
            )
        return names

    def to_crs(self, crs: CRS) -> np.ndarray:
        return polygons_of(reproject(self.polygons, self.crs, crs, self.path))

    def names(self, spec: ZonesSpec) -> list[str]:
        titles, column = list(self.columns), spec.name_column
        if column is None:
            usual = titles if len(titles) == 1 else [title for title in titles if fold(title) == "name"]
            if len(usual) != 1:
                raise InputError(
                    f"{self.path}: choose the zones' names with `population.zones.name_column`: {listing(titles, 30)}."
                )
            column = usual[0]
        names = self.column(column)
        if "" in names:
            raise InputError(
                f"{self.path}: feature {names.index('') + 1} has no {column!r}. "
                "Fill it in, or choose another `population.zones.name_column`."
            )
        repeated = {name: times for name, times in Counter(names).items() if times > 1}
        if repeated and spec.same_name is None:
            unique = [title for title, cells in self.columns.items() if len(set(cells)) == len(cells)]
            log.warning(
                f"{self.path}: {sum(repeated.values()):,} features share the names {listing(repeated)}, and are joined "
                f"into {len(repeated):,} of the zones. Set `population.zones.same_name` to join or to separate"
                + (f", or `population.zones.name_column` to one of {listing(unique, 4)}." if unique else ".")
            )
        return _merged(list(_numbered(names)) if spec.same_name == "separate" else names, spec.merge)


def _merged(names: list[str], merge: list[list[str]]) -> list[str]:
    joined: dict[str, str] = {}
    distinct = list(dict.fromkeys(names))
    for members in merge:
        parts = [distinct[pick(part, distinct, "zone", "population.zones.merge")] for part in members]
        if twice := joined.keys() & parts:
            raise InputError(f"population.zones.merge: has {listing(twice)} in two lists. Make them one list.")
        joined |= dict.fromkeys(parts, ",".join(parts))
    return [joined.get(name, name) for name in names]


def _numbered(names: list[str]) -> Iterator[str]:
    seen, taken = Counter[str](), set(names)
    for name in names:
        seen[name] += 1
        while seen[name] > 1 and f"{name} ({seen[name]})" in taken:
            seen[name] += 1
        yield name if seen[name] == 1 else f"{name} ({seen[name]})"


def read_shapes(spec: ShapesSpec) -> Shapes:
    with under(f"population.{SECTIONS.get(type(spec), 'water')}"):
        return read_features(locate(spec.file), spec)


def holds_shapes(path: Path) -> bool:
    return path.suffix.lower() in SHAPE_SUFFIXES


def cells_or_attributes(path: Path, options: TableFormat) -> pd.DataFrame:
    """The cells of a table, or the attributes of a file of shapes in the same form."""
    if not holds_shapes(path) or path.suffix.lower() == ".zip":
        return read_cells(path, options)
    return read_features(path, ShapesSpec(file=str(path), encoding=options.encoding), allow_points=True).cells()


def read_features(path: Path, spec: ShapesSpec, allow_points: bool = False) -> Shapes:
    require_file(path, limits.MAX_SHAPE_BYTES)
    try:
        dataset = _dataset(path, spec.layer)
        meta, _, wkb, fields = pyogrio.raw.read(
            dataset, layer=_layer(path, dataset, spec.layer), encoding=spec.encoding, force_2d=True
        )
        shapes = shapely.from_wkb(wkb, on_invalid="fix")
    except UnicodeError:
        raise InputError(f"{path}: its names cannot be decoded. Save it as UTF-8, or set {key('encoding')}.") from None
    except (DataSourceError, DataLayerError, shapely.errors.GEOSException) as error:
        raise InputError(
            f"{path}: cannot be read as shapes ({str(error).split(';')[0][:200]}). "
            "Give a GeoJSON, a GeoPackage, or a shapefile with its .shx, .dbf and .prj."
        ) from None
    latin = spec.encoding is None and meta["encoding"] == "ISO-8859-1"
    columns = {name: _texts(values, latin) for name, values in zip(meta["fields"], fields, strict=True)}
    selected = select_features(path, columns, spec, len(shapes))
    has_area = selected & (shapely.area(shapely.envelope(shapes)) > 0)
    polygons = polygons_of(shapes[has_area]) if has_area.any() else np.empty(0, object)
    solid = ~shapely.is_empty(polygons)
    rows, features = np.flatnonzero(has_area)[solid], polygons[solid]
    if allow_points and not len(rows):
        rows = np.flatnonzero(selected & (shapely.get_num_coordinates(shapes) == 1))
        features = shapely.centroid(shapes[rows])
    if not len(rows):
        remedy = "Give polygons or points, not lines." if allow_points else "Give areas, not points or lines."
        raise InputError(f"{path}: holds no polygons. {remedy}")
    if dropped := selected.sum() - len(rows):
        log.warning(
            "%s: %d features are not %s and are left out.", path, dropped, "polygons" if solid.any() else "points"
        )
    crs = read_crs(spec.crs, meta["crs"], path)
    check_on_earth(shapely.total_bounds(features), crs, path)
    floats = frozenset(name for name, values in zip(meta["fields"], fields, strict=True) if values.dtype.kind == "f")
    return Shapes(path, features, {name: [cells[i] for i in rows] for name, cells in columns.items()}, crs, floats)


def _dataset(path: Path, layer: str | None) -> str:
    if path.suffix.lower() != ".zip":
        return str(path.resolve())
    names = [m.filename for m in zip_members(path) if m.filename.lower().endswith((".shp", ".gpkg", "json"))]
    if len(names) > 1 and layer is not None:
        names = [names[pick(layer, [Path(name).stem for name in names], "layer", path)]]
    if len(names) != 1:
        stems = listing(Path(name).stem for name in names)
        raise InputError(f"{path}: must hold one set of shapes, or {key('layer')} must choose one. It holds {stems}.")
    return f"/vsizip/{path.resolve()}/{names[0]}"


def _layer(path: Path, dataset: str, wanted: str | None) -> str:
    layers = [name for name, geometry in pyogrio.list_layers(dataset) if geometry]
    if wanted is not None:
        return layers[pick(wanted, layers, "layer", path)]
    if not layers:
        raise InputError(f"{path}: holds no shapes. Give a GeoJSON, a GeoPackage or a shapefile.")
    if len(layers) > 1:
        raise InputError(f"{path}: has the layers {listing(layers)}. Choose one with {key('layer')}.")
    return layers[0]


def _texts(values: Iterable[object], latin: bool) -> list[str]:
    texts = []
    for value in values:
        if isinstance(value, float | np.floating):
            value = None if np.isnan(value) else int(value) if float(value).is_integer() else value
        text = "" if value is None else str(value).strip(" \t\r\n")
        if latin:
            # A shapefile without a .cpg is taken for Latin-1, but text that is valid UTF-8 is UTF-8.
            with suppress(UnicodeError):
                text = text.encode("latin-1").decode("utf-8")
        texts.append(text)
    return texts


def select_features(path: Path, columns: dict[str, list[str]], spec: ShapesSpec, count: int) -> np.ndarray:
    """Which of the `count` features meet `where`, and are not excluded by `where_not`."""

    def having(name: str, values: str | list[str]) -> np.ndarray:
        cells = list(columns.values())[pick(name, list(columns), "column", path)]
        folded, has_any = [fold(cell) for cell in cells], np.zeros(count, bool)
        for value in [values] if isinstance(values, str) else values:
            matches = np.isin(folded, fold(value))
            if "*" in value and not matches.any():
                matches = np.array(fit_pattern(cells, value))
            if not matches.any():
                raise InputError(f"{path}: no feature has {name} = {value!r}. {suggestion(value, cells)}")
            has_any |= matches
        return has_any

    selected = np.ones(count, bool)
    for name, values in spec.where.items():
        selected &= having(name, values)
    for name, values in spec.where_not.items():
        selected &= ~having(name, values)
    if count and not selected.any():
        excluded = f" and is not excluded by {key('where_not')}" if spec.where_not else ""
        raise InputError(f"{path}: no feature meets all of {key('where')}{excluded}. Drop a condition.")
    return selected
