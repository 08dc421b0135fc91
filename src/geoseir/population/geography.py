"""The shapes that maps are drawn from, and their storage as a GeoPackage."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from geoseir.files import FORMAT_VERSION, atomic, check_version, unreadable
from geoseir.population.geopackage import write_layer


@dataclass(frozen=True, eq=False)
class Geography:
    """All shapes are in the population's plane."""

    zones: tuple[shapely.Geometry, ...]
    """In the order of `Population.zone_names`."""
    boundary: shapely.Geometry
    water: shapely.Geometry | None = None
    crs: str = ""
    zone_names: tuple[str, ...] = ()
    """The zones' names. They are stored in the GeoPackage too, so that a GIS shows them."""


def write_geography(path: Path | str, geography: Geography) -> None:
    layers = {"zones": geography.zones, "boundary": (geography.boundary,)}
    if geography.water is not None:
        layers["water"] = (geography.water,)
    # GDAL rewrites the WKT, so the population's exact text is stored as well.
    metadata = {"format_version": str(FORMAT_VERSION), "plane": geography.crs}
    with atomic(path) as temporary:
        for layer, shapes in layers.items():
            names = geography.zone_names if layer == "zones" else ()
            fields = {"name": np.array(names or [""] * len(shapes), dtype=object)}
            write_layer(temporary, layer, np.array(shapes, dtype=object), fields, geography.crs, metadata)


def read_geography(path: Path | str) -> Geography:
    try:
        Path(path).stat()
        metadata = pyogrio.read_info(path, layer="zones")["layer_metadata"] or {}
        version = metadata.get("format_version", "")
        check_version(path, int(version) if version.isdecimal() else None)
        layers = {name: pyogrio.raw.read(path, layer=name) for name, _ in pyogrio.list_layers(path)}
        shapes = {name: shapely.from_wkb(layer[2]) for name, layer in layers.items()}
        names = tuple(layers["zones"][3][0])
        return Geography(
            zones=tuple(shapes["zones"]),
            boundary=shapes["boundary"][0],
            water=shapes["water"][0] if "water" in shapes else None,
            crs=metadata.get("plane", ""),
            zone_names=names if any(names) else (),
        )
    except (OSError, KeyError, DataSourceError, DataLayerError) as error:
        raise unreadable(path, error) from None
