"""A working folder with a release's studies and their synthetic input files. Changing those voids its digests."""

import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from inputs.samples import NORTH, WEST, cell_box, raster, shapes, text_file, workbook

HERE = Path(__file__).parent
DAYS = pd.date_range("2020-03-02", "2020-05-24")
GHS_TILE = "GHS_POP_E2020_GLOBE_R2023A_54009_100_V1_0_R4_C19"


def _table(path, header, rows, **options):
    text_file(path, "\n".join([header, *rows]) + "\n", **options)


def _series(data):
    _table(data / "doses.csv", "date,total", (f"{day:%F},{40 * k}" for k, day in enumerate(DAYS)))
    bands = {"0-19": 20, "20-59": 90, "60+": 45}
    _table(
        data / "doses_by_age.csv",
        "week,region,age,value",
        (f"2020-W{week},North,{band},{doses}" for week in range(10, 18) for band, doses in bands.items()),
    )
    _table(data / "variant.csv", "date,percent", (f"{day:%F},{8 * k}" for k, day in enumerate(DAYS[6::7])))
    _table(
        data / "mobility.txt",
        "when;place;kind;change;other",
        (
            f"{day:%d/%m/%Y};{place};{kind};{-abs(k - 30) - offset},5;1"
            for k, day in enumerate(DAYS)
            for place, kind, offset in (("Plzeň", "transit", 9), ("Plzeň", "transit", 0), ("Brno", "parks", 5))
        ),
        encoding="cp1250",
    )
    _table(
        data / "cases.csv",
        "date,region,value",
        (
            f"{day:%F},{name},{max(6 - abs(k - 28) // 5, 0)}"
            for k, day in enumerate(DAYS)
            for name in ("North", "South")
        ),
    )
    _table(data / "survey.csv", "survey,date,age,percent,low95,high95", ["synthetic,2020-04-15,all,18,12,25"])


def _matrices(data):
    person, other = np.indices((16, 16))
    for k, setting in enumerate(("home", "work", "school", "other")):
        np.savetxt(data / f"{setting}.csv", 1 + (person * (k + 1) + other) % 5, "%d", ",")
    workbook(
        data / "book.xlsx",
        contacts=[["age", "0-19", "20+"], ["0-19", 8, 4], ["20+", 1.5, 7]],
        mobility=[["date", "change"], *([f"{day:%y|%m|%d}", -(k % 20)] for k, day in enumerate(DAYS))],
    )


def _places(data, downloads):
    row, column = np.indices((12, 12))
    people = (3 + (row * 5 + column * 3) % 23).astype("f4")
    raster(data / "people.tif", people)
    raster(data / "classes.tif", ((row + column) % 4).astype("u1"))
    for name, left in (("west", 0), ("east", 6)):
        half = people[:, left : left + 6]
        raster(data / f"{name}.tif", [half * 0, half * 100], corner=(WEST + 100 * left, NORTH))
    zones = {"West": cell_box(0, 0, 5.5, 12), "East": cell_box(5.5, 0, 12, 11), "South": cell_box(5.5, 11, 12, 12)}
    shapes(data / "zones.gpkg", zones, layer="zones")
    shapes(data / "zones.shp", zones)
    shapes(data / "lake.geojson", {"lake": cell_box(1, 1, 2, 2)}, crs="EPSG:4326")
    _table(data / "residents.csv", "zone,0-19,20-64,65+", ["West,200,500,100", "East,100,600,300", "South,5,20,9"])
    _table(
        data / "ages.csv",
        "year,sex,age,n,m",
        (
            f"{year},{sex},{age},{year % 7 + len(age)},1"
            for year in (2019, 2020)
            for sex in "fm"
            for age in ("0-39", "40+")
        ),
    )
    _table(data / "grid.csv", "a,b,w,v", (f"{WEST + 200 * (k % 5)},{NORTH + 200 * (k // 5)},{k},1" for k in range(25)))

    for folder in ("worldpop", "ghs_pop"):
        (downloads / folder).mkdir(parents=True)
    raster(downloads / "worldpop/lie_ppp_2020_1km_Aggregated_UNadj.tif", people, "EPSG:4326", (9.5, 47.2), 0.002)
    tile = raster(data / "tile.tif", people, "ESRI:54009", (700_000, 5_600_000), nodata=-200)
    with zipfile.ZipFile(downloads / f"ghs_pop/{GHS_TILE}.zip", "w") as archive:
        archive.write(tile, f"{GHS_TILE}.tif")
    coast = {"coast": shapely.box(700_100, 5_599_000, 701_000, 5_599_900)}
    shapes(data / "coast.gpkg", coast, "ESRI:54009", "ESRI:54009")


def lay_out(release, root):
    shutil.copytree(HERE / release / "studies", root / "config/studies")
    (root / "data").mkdir()
    for file in (HERE / release).glob("data/*.*"):
        shutil.copy(file, root / "data")
    _series(root / "data")
    _matrices(root / "data")
    _places(root / "data", root / "resources/downloads")
