"""One map for a study of parts."""

from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS

from geoseir.inputs.crs import local_plane, reproject
from geoseir.population.geography import Geography


def parts_as_zones(members: list[Geography], origin: Path) -> Geography:
    """Bring the parts into one projection. Synthetic or overlapping parts are drawn as square tiles instead."""
    if all(member.crs for member in members):
        first = CRS(members[0].crs)
        shapes = [reproject(member.boundary, CRS(member.crs), first, origin) for member in members]
        plane = local_plane(shapes, first)
        shapes = shapely.make_valid(reproject(shapes, first, plane, origin))
        whole = shapely.union_all(shapes)
        if shapely.area(shapes).sum() < 1.1 * whole.area:
            return Geography(tuple(shapes), whole, crs=plane.to_wkt())
    rows, columns = np.divmod(np.arange(len(members)), np.ceil(np.sqrt(len(members))))
    tiles = shapely.box(columns, -rows, columns + 0.9, 0.9 - rows)
    return Geography(tuple(tiles), shapely.union_all(tiles))
