"""Writing shapes to a GeoPackage, so that the same shapes give the same bytes."""

import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pyogrio
import shapely

# GDAL would record the time of writing.
DATE_OPTION, FIXED_DATE = "OGR_CURRENT_DATE", "1970-01-01T00:00:00.000Z"


def write_layer(
    path: Path, layer: str, shapes: np.ndarray, fields: Mapping[str, np.ndarray], crs: str, metadata: dict[str, str]
) -> None:
    """Add a layer of polygons to the file. `crs` is empty for a place that is not on the map."""
    users_date = pyogrio.get_gdal_config_option(DATE_OPTION)
    pyogrio.set_gdal_config_options({DATE_OPTION: FIXED_DATE})
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            pyogrio.raw.write(
                str(path),
                shapely.to_wkb(shapes),
                list(fields.values()),
                list(fields),
                layer=layer,
                driver="GPKG",
                geometry_type="MultiPolygon",
                promote_to_multi=True,
                crs=crs or None,
                layer_metadata=metadata,
            )
    finally:
        pyogrio.set_gdal_config_options({DATE_OPTION: users_date})
