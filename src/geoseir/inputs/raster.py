"""Reading the part of a raster, or of several tiles, that covers the region."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rasterio
import shapely
from pyproj import CRS
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from geoseir import limits
from geoseir.errors import InputError
from geoseir.inputs.cells import require_file, zip_members
from geoseir.inputs.crs import check_on_earth, read_crs
from geoseir.inputs.grid import GridFrame, PopulationGrid, Projection, apply
from geoseir.inputs.names import listing
from geoseir.inputs.undeclared import without_undeclared_nodata
from geoseir.notices import key, log
from geoseir.study.region import RasterSpec

RASTER_SUFFIXES = (".tif", ".tiff", ".asc", ".img", ".bil")
BLOCK_CELLS = 8_000_000
PROBES_PER_SIDE = 150
# No cell holds this many people, so a larger value is an undeclared nodata value such as 3.4e38 or 2**31 - 1.
ABSURD_VALUE = 2e9
MUCH_NODATA = 0.25
MUCH_OUTSIDE = 0.02
MUCH_OVERLAP = 0.25


@dataclass(frozen=True)
class Tile:
    name: str
    left: int
    top: int
    """`left` and `top` are the tile's position, in the cell coordinates of the first tile."""
    width: int
    height: int

    @property
    def bounds(self) -> tuple[int, int, int, int]:
        return self.left, self.top, self.left + self.width, self.top + self.height


def read_raster(
    paths: list[Path], spec: RasterSpec, region: shapely.Geometry | None, plane: CRS | None
) -> PopulationGrid:
    """Read the cells in and around the region, which is given in the plane. Without a region, read all cells."""
    frame, tiles = _lay_out([name for path in paths for name in _datasets(path)], spec)
    outline = None if region is None else Projection(frame, plane).to_cells(region)[0]
    windows = {tile: window for tile in tiles if (window := _window(tile, outline))}
    if not windows:
        raise InputError(f"{frame.place}: does not reach the region. Check the files, and the `crs` of each.")
    size = sum(window.width * window.height for window in windows.values())
    if size > limits.MAX_RASTER_CELLS:
        raise InputError(
            f"{frame.place}: the region spans {size:,} cells, over the limit of {limits.MAX_RASTER_CELLS:,}. "
            "Give a smaller boundary or a coarser raster."
        )
    probe_column, probe_row = _probes(outline)
    reached, valid = np.zeros((2, len(probe_row)), bool)
    parts = []
    for tile, window in windows.items():
        for left, top, values in _blocks(tile, window, spec):
            rows, columns = np.nonzero(values > 0)
            parts.append(((columns + left).astype(np.int32), (rows + top).astype(np.int32), values[rows, columns]))
            if sum(len(part[0]) for part in parts) > limits.MAX_FILLED_CELLS:
                raise InputError(
                    f"{frame.place}: the region has over {limits.MAX_FILLED_CELLS:,} cells with people, "
                    "which is the limit. Give a smaller boundary or a coarser raster."
                )
            r, c = probe_row - top, probe_column - left
            here = (r >= 0) & (r < values.shape[0]) & (c >= 0) & (c < values.shape[1])
            reached |= here
            valid[here] |= values[r[here], c[here]] >= 0
    _warn_of_gaps(frame.place, reached, valid)
    with _opened(tiles[0].name) as dataset:
        scaling = dataset.scales[(spec.band or 1) - 1], dataset.offsets[(spec.band or 1) - 1]
    grid = without_undeclared_nodata(
        PopulationGrid(frame, *map(np.concatenate, zip(*parts, strict=True))), spec, *scaling
    )
    return _resolve_overlaps(grid, tiles, spec) if len(windows) > 1 else grid


def read_frame(paths: list[Path], spec: RasterSpec) -> GridFrame:
    """Read the grid's georeference, without its cells."""
    return _lay_out([name for path in paths for name in _datasets(path)], spec)[0]


def _resolve_overlaps(grid: PopulationGrid, tiles: list[Tile], spec: RasterSpec) -> PopulationGrid:
    _, first, cell = np.unique((grid.row.astype(np.int64) << 32) + grid.column, return_index=True, return_inverse=True)
    value = np.bincount(cell, grid.value) if spec.overlap == "sum" else grid.value[first]
    differing = grid.value != value[cell]
    twins = [tile for tile in tiles if sum(tile.bounds == other.bounds for other in tiles) > 1]
    if spec.overlap is None and len(first) < len(cell) and (twins or differing.any()):
        text = (
            f"{listing(_shown(tile.name) for tile in twins or tiles)}: {len(cell) - len(first):,} cells have people in "
            f"more than one file. Keeping the first leaves out {grid.value.sum() - value.sum():,.0f} of "
            f"{grid.value.sum():,.0f}. Set {key('overlap')} to sum if they are different people, or else to first."
        )
        if twins or differing.mean() > MUCH_OVERLAP:
            raise InputError(text)
        log.warning(text)
    return PopulationGrid(grid.frame, grid.column[first], grid.row[first], value)


def _datasets(path: Path) -> list[str]:
    require_file(path)
    if path.suffix.lower() != ".zip":
        return [str(path.resolve())]
    names = sorted(m.filename for m in zip_members(path) if m.filename.lower().endswith(RASTER_SUFFIXES))
    if not names:
        raise InputError(f"{path}: holds no raster ({', '.join(RASTER_SUFFIXES)}). Unpack it and name the file.")
    return [f"/vsizip/{path.resolve()}/{name}" for name in names]


def _shown(name: str) -> str:
    return name.removeprefix("/vsizip/").removeprefix(f"{Path.cwd()}/")


@contextmanager
def _opened(name: str) -> Iterator[rasterio.DatasetReader]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", NotGeoreferencedWarning)
            dataset = rasterio.open(name)
        with dataset:
            yield dataset
    except NotGeoreferencedWarning:
        raise InputError(f"{_shown(name)}: does not say where on Earth it lies. Give a GeoTIFF.") from None
    except RasterioError as error:
        raise InputError(
            f"{_shown(name)}: cannot be read as a raster ({error.__cause__ or error}). "
            "Give a whole GeoTIFF, or a table of x, y and count that ends in .csv."
        ) from None


def _lay_out(names: list[str], spec: RasterSpec) -> tuple[GridFrame, list[Tile]]:
    frame, tiles = None, []
    for name in names:
        with _opened(name) as dataset:
            crs = read_crs(spec.crs, dataset.crs and dataset.crs.to_wkt(), _shown(name))
            check_on_earth(dataset.bounds, crs, _shown(name))
            if (spec.band or 1) > dataset.count or (spec.band is None and dataset.count > 1):
                raise InputError(f"{_shown(name)}: set {key('band')} to one of its bands, 1 to {dataset.count}.")
            middle_x = (dataset.bounds.left + dataset.bounds.right) / 2
            frame = frame or GridFrame(dataset.transform, crs, _shown(name), middle_x)
            corners = np.array([[0, dataset.width, 0], [0, 0, dataset.height]])
            placed = np.array(apply(~frame.transform, *apply(dataset.transform, *corners)))
            left, top = np.round(placed[:, 0]).astype(int)
            shifted = np.abs(placed - corners - [[left], [top]]).max() > 0.05
            if shifted or not crs.equals(frame.crs, ignore_axis_order=True):
                raise InputError(
                    f"{_shown(name)}: is not on the same grid as {frame.place}. "
                    "Give tiles with one coordinate system, cell size and alignment."
                )
            tiles.append(Tile(name, int(left), int(top), dataset.width, dataset.height))
    assert frame is not None
    return frame, tiles


def _window(tile: Tile, outline: shapely.Geometry | None) -> Window | None:
    if outline is None:
        return Window(0, 0, tile.width, tile.height)
    if len(sides := shapely.get_parts(outline)) > 1:
        # Islands may lie at both edges of a world map, and the sea between them need not be read.
        near = shapely.intersects(shapely.envelope(sides), shapely.box(*tile.bounds))
        if not near.any():
            return None
        outline = shapely.multipolygons(sides[near])
    left, top, right, bottom = np.array(outline.bounds) - (tile.left, tile.top) * 2
    left, top = max(math.floor(left), 0), max(math.floor(top), 0)
    right, bottom = min(math.ceil(right), tile.width), min(math.ceil(bottom), tile.height)
    return Window(left, top, right - left, bottom - top) if right > left and bottom > top else None


def _blocks(tile: Tile, window: Window, spec: RasterSpec) -> Iterator[tuple[int, int, np.ndarray]]:
    """Read the window in strips, each with its left column and top row. Cells without data are negative or NaN."""
    band = spec.band or 1
    step = max(1, BLOCK_CELLS // window.width)
    with _opened(tile.name) as dataset:
        for top in range(window.row_off, window.row_off + window.height, step):
            strip = Window(window.col_off, top, window.width, min(step, window.row_off + window.height - top))
            stored = dataset.read(band, window=strip, masked=True)
            values = stored.data.astype(float) * dataset.scales[band - 1] + dataset.offsets[band - 1]
            # Where 0 is the declared nodata, it stands for empty land as well.
            values[np.ma.getmaskarray(stored)] = 0 if dataset.nodatavals[band - 1] == 0 else np.nan
            values[(values > ABSURD_VALUE) | (stored.data == spec.nodata)] = np.nan
            yield tile.left + window.col_off, tile.top + top, classify(values, spec)


def classify(values: np.ndarray, spec: RasterSpec) -> np.ndarray:
    if spec.classes is None:
        return values
    weights = np.where(np.isnan(values), np.nan, 0.0)
    for code, weight in spec.classes.items():
        weights[values == code] = weight
    return weights


def _probes(outline: shapely.Geometry | None) -> tuple[np.ndarray, np.ndarray]:
    """A regular sample of the region's cells, used to estimate how much of it the raster covers."""
    if outline is None:
        return np.empty(0, int), np.empty(0, int)
    left, top, right, bottom = outline.bounds
    steps = (np.arange(PROBES_PER_SIDE) + 0.5) / PROBES_PER_SIDE
    x, y = np.meshgrid(left + steps * (right - left), top + steps * (bottom - top))
    inside = shapely.contains_xy(outline, x, y)
    return np.floor(x[inside]).astype(int), np.floor(y[inside]).astype(int)


def _warn_of_gaps(place: str, reached: np.ndarray, valid: np.ndarray) -> None:
    if not len(reached):
        return
    if (outside := 1 - reached.mean()) > MUCH_OUTSIDE:
        log.warning("%s: %.0f%% of the region lies beyond the raster. Is a tile missing?", place, 100 * outside)
    if (nodata := (reached & ~valid).mean()) > MUCH_NODATA:
        log.warning("%s: %.0f%% of the region is nodata, which is taken as empty.", place, 100 * nodata)
