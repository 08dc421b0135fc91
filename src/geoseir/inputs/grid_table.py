"""Reading a population grid that comes as a table of x, y and count."""

from pathlib import Path

import numpy as np
from rasterio.transform import Affine

from geoseir.inputs.crs import check_on_earth, read_crs
from geoseir.inputs.grid import GridFrame, PopulationGrid
from geoseir.inputs.names import fold
from geoseir.inputs.raster import classify
from geoseir.inputs.table import Table, read_table
from geoseir.inputs.undeclared import without_undeclared_nodata
from geoseir.notices import key, log, under
from geoseir.study.region import RasterSpec

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xyz", ".xlsx", ".xls", ".ods", ".gz")
LONGITUDES, LATITUDES = ("lon", "long", "lng", "longitude"), ("lat", "latitude")
X_NAMES, Y_NAMES = ("x", "e", "east", "easting", *LONGITUDES), ("y", "n", "north", "northing", *LATITUDES)
# A point may lie this share of a cell away from its place in the grid, since coordinates are rounded.
OFF_GRID = 0.1


def _read_points(path: Path, spec: RasterSpec) -> tuple[Table, list[int]]:
    options = spec.table
    table = read_table(path, options)
    table = table.keep((table.rows != "").sum(axis=1) > 1)
    x_column = coordinate_column(table, "x_column", options.x_column, X_NAMES)
    y_column = coordinate_column(table, "y_column", options.y_column, Y_NAMES)
    return table, [x_column, y_column, table.value_column(options.value_column, [x_column, y_column])]


def read_grid_table(path: Path, spec: RasterSpec) -> PopulationGrid:
    options = spec.table
    with under("table"):
        table, columns = _read_points(path, spec)
    crs = read_crs(spec.crs, "EPSG:4326" if fold(table.names[columns[0]]) in LONGITUDES else None, path)
    with under("table"):
        x, y, value = (table.knowing(columns[:2], 360) if crs.is_geographic else table).numbers(columns).T
    for at in np.flatnonzero(np.isnan(x + y))[:1]:
        raise table.error("has no coordinates. Fill them in, or remove the row.", table.rows.index[at])
    if (empty := ~(value >= 0) & (value != spec.nodata)).any():
        log.warning(
            f"{table.place(table.rows.index[empty])}: {empty.sum():,} of {len(value):,} cells have a negative value "
            "or none, and hold nobody."
        )
    check_on_earth((x.min(), y.min(), x.max(), y.max()), crs, path)

    size = options.cell_size or _cell_size(table, x, y)
    steps = np.array([x - x.min(), y - y.min()]) / size
    if steps.max() >= 2**31 or np.abs(steps - steps.round()).max() > OFF_GRID:
        raise table.error(
            f"its points are not on a square grid of side {size:g}. Set {key('table.cell_size')}, "
            "or give scattered points as `population.residents`."
        )
    column, row = steps.round().astype(np.int32)
    _, first = np.unique((row.astype(np.int64) << 32) + column, return_index=True)
    for at in np.setdiff1d(np.arange(len(row)), first)[:1]:
        raise table.error("repeats a cell. Give each cell once.", table.rows.index[at])
    shift = size / 2 if options.anchor == "centre" else 0
    transform = Affine(size, 0, x.min() - shift, 0, size, y.min() - shift)
    value = classify(np.where(value == spec.nodata, np.nan, value), spec)
    filled = first[value[first] > 0]
    frame = GridFrame(transform, crs, str(path), float(x.min() + x.max()) / 2)
    return without_undeclared_nodata(PopulationGrid(frame, column[filled], row[filled], value[filled]), spec)


def coordinate_column(table: Table, option: str, name: str | None, usual: tuple[str, ...]) -> int:
    if name is not None:
        return table.column(name)
    return table.choose(option, [column for column in table.rows if fold(table.names[column]) in usual])


def _cell_size(table: Table, x: np.ndarray, y: np.ndarray) -> float:
    steps = np.concatenate([np.diff(np.unique(x)), np.diff(np.unique(y))])
    steps = steps[steps > 1e-9]
    if not len(steps):
        raise table.error(f"has a single cell, whose size cannot be told. Set {key('table.cell_size')}.")
    # Coordinates are rounded, so one step is too rough a measure for a wide grid.
    rough = steps[steps < 1.5 * steps.min()].mean()
    return float(steps.sum() / np.round(steps / rough).sum())
