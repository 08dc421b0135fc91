"""Small input files, made on the spot."""

import numpy as np
import openpyxl
import pyogrio
import rasterio
import shapely
from pyproj import Transformer
from rasterio.transform import Affine

# The north-west corner of most sample rasters, near Bern in EPSG:2056.
WEST, NORTH = 2_600_000, 1_200_000


def text_file(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return str(path)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return str(path)


def raster(path, values, crs="EPSG:2056", corner=(WEST, NORTH), cell=100, nodata=None, scale=1, offset=0):
    bands = np.array(values, ndmin=3)
    count, height, width = bands.shape
    transform = Affine(cell, 0, corner[0], 0, -cell, corner[1])
    with rasterio.open(path, "w", "GTiff", width, height, count, crs, transform, bands.dtype, nodata) as file:
        file.write(bands)
        file.scales, file.offsets = [scale] * count, [offset] * count
    return str(path)


def cell_box(left, top, right, bottom):
    """A rectangle in EPSG:2056, given in cells of the sample raster."""
    return shapely.box(WEST + 100 * left, NORTH - 100 * bottom, WEST + 100 * right, NORTH - 100 * top)


def shapes(path, named, crs="EPSG:2056", drawn_in="EPSG:2056", **options):
    """`named` is a dict or a list of pairs. Features get the columns name and number."""
    names, polygons = zip(*(named.items() if isinstance(named, dict) else named), strict=True)
    move = Transformer.from_crs(drawn_in, crs, always_xy=True).transform
    wkb = shapely.to_wkb(shapely.transform(np.array(polygons), move, interleaved=False))
    columns = [np.array(names, dtype=object), np.arange(1, len(names) + 1)]
    pyogrio.raw.write(str(path), wkb, columns, ["name", "number"], geometry_type="Unknown", crs=crs, **options)
    return str(path)


def positions(population, crs="EPSG:2056"):
    move = Transformer.from_crs(population.crs, crs, always_xy=True).transform
    return move(population.x.astype(float), population.y.astype(float))


def per_cell(population, size):
    """People in each cell of the sample raster."""
    x, y = positions(population)
    edges = np.arange(size + 1)
    return np.histogram2d((NORTH - y) / 100, (x - WEST) / 100, [edges, edges])[0]
