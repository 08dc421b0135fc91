"""A generated town, as the grid, zones and counts that a real region's files would give."""

import numpy as np
import shapely
from rasterio.transform import Affine

from geoseir.ages import GROUPS
from geoseir.inputs.crs import polygons_of
from geoseir.inputs.grid import GridFrame, PopulationGrid, apply
from geoseir.population.geography import Geography

# Lengths are in town radii. A town of 100,000 has a radius of 6 km.
AREA_M2_PER_PERSON = np.pi * 6000**2 / 100_000
CELLS_PER_SIDE = 240
REACH = 1.2
# For each district: its centre (east, north), its spread, its percent of the residents, and its tilt towards old age.
DISTRICTS = {
    "Old Town": (0.0, 0.0, 0.07, 12, 0.2),
    "Station": (-0.16, 0.08, 0.07, 10, -0.2),
    "University": (0.02, 0.19, 0.07, 9, -0.4),
    "Harbour": (0.17, -0.02, 0.07, 8, 0.0),
    "Market": (-0.06, -0.17, 0.07, 9, 0.0),
    "Northgate": (-0.08, 0.43, 0.08, 6, -0.3),
    "Orchards": (0.28, 0.33, 0.08, 5, 0.1),
    "Lakeside": (0.46, 0.1, 0.07, 4, 0.5),
    "Southbank": (0.02, -0.44, 0.08, 5, 0.1),
    "Foundry": (-0.33, -0.28, 0.08, 6, -0.3),
    "Westfield": (-0.46, 0.02, 0.08, 6, -0.1),
    "Millbrook": (-0.35, 0.32, 0.08, 5, 0.0),
    "Highmoor": (0.05, 0.8, 0.04, 2, 0.3),
    "Elmstead": (0.55, 0.62, 0.04, 2, 0.2),
    "Eastwick": (0.84, 0.22, 0.04, 1.5, 0.4),
    "Reedham": (0.35, -0.76, 0.04, 1.5, 0.4),
    "Stonebridge": (-0.2, -0.8, 0.04, 2, 0.1),
    "Ferndale": (-0.68, -0.48, 0.04, 2, 0.2),
    "Oakridge": (-0.84, 0.12, 0.04, 2, 0.3),
    "Larkhill": (-0.52, 0.66, 0.04, 2, -0.1),
}
FARM_SHARE = 0.03


def generate_town(
    people: int, ages: np.ndarray, rng: np.random.Generator
) -> tuple[PopulationGrid, Geography, np.ndarray]:
    """The grid of weights, the shapes, and each district's age distribution."""
    radius_m = np.sqrt(people * AREA_M2_PER_PERSON / np.pi)
    east, north, spread, share, older = np.array(list(DISTRICTS.values())).T
    boundary = _blob(0, 0, 1.04, 1.0, 0.04)
    lake = _blob(0.5, -0.3, 0.32, 0.22, 0.1)
    cells = shapely.voronoi_polygons(shapely.multipoints(np.c_[east, north]), extend_to=boundary, ordered=True)
    districts = polygons_of(shapely.intersection(shapely.get_parts(cells), boundary))

    side = 2 * REACH / CELLS_PER_SIDE
    row, column = np.indices((CELLS_PER_SIDE, CELLS_PER_SIDE)).reshape(2, -1)
    x, y = apply(Affine(side, 0, -REACH, 0, side, -REACH), column + 0.5, row + 0.5)
    distance2 = (x[:, None] - east) ** 2 + (y[:, None] - north) ** 2
    density = np.exp(-distance2 / (2 * spread**2)) @ (share / share.sum() / (2 * np.pi * spread**2))
    farms = rng.random(len(x)) < 0.05
    weight = (density + farms * FARM_SHARE / np.pi / 0.05) * rng.gamma(3, 1 / 3, len(x))
    settled = (weight > 0.01) & ~shapely.contains_xy(lake.buffer(side), x, y)

    def in_metres(shape: shapely.Geometry) -> shapely.Geometry:
        return shapely.transform(shape, lambda xy: xy * radius_m)

    side_m, corner_m = side * radius_m, -REACH * radius_m
    frame = GridFrame(Affine(side_m, 0, corner_m, 0, side_m, corner_m), None, "the town")
    geography = Geography(tuple(map(in_metres, districts)), in_metres(boundary), in_metres(lake), "", tuple(DISTRICTS))
    district_ages = ages * np.exp(np.outer(older, np.linspace(-1, 1, GROUPS)))
    return PopulationGrid(frame, column[settled], row[settled], weight[settled]), geography, district_ages


def _blob(east: float, north: float, width: float, height: float, waviness: float) -> shapely.Geometry:
    angle = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    reach = 1 + waviness * (np.sin(3 * angle + 1) + np.cos(5 * angle) / 2)
    return shapely.Polygon(np.c_[east + width * reach * np.cos(angle), north + height * reach * np.sin(angle)])
