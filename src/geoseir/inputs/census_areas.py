"""Reading polygons or points with their numbers of residents."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from geoseir.ages import OPEN_END
from geoseir.errors import InputError
from geoseir.inputs.age_columns import ResidentCounts, band_frame, read_age_columns
from geoseir.inputs.crs import check_on_earth, read_crs
from geoseir.inputs.grid_table import LONGITUDES, X_NAMES, Y_NAMES, coordinate_column
from geoseir.inputs.names import fold, listing
from geoseir.inputs.residents import bands_across
from geoseir.inputs.shapes import Shapes, holds_shapes, read_features, select_features
from geoseir.inputs.table import Table, read_table
from geoseir.notices import key
from geoseir.project import locate
from geoseir.study.region import ResidentsSpec

RESIDENTS_HEADER = re.compile(r"(total |tot ?)?(population|pop|people|persons|residents|inhabitants)( ?\d+| total)?")
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
COORDINATE_PAIR = rf"^[^\d.+-]*({NUMBER})[ ,;]+({NUMBER})\D*$"


def _points_from_table(path: Path, spec: ResidentsSpec) -> tuple[Shapes, Table]:
    table = read_table(path, spec)
    is_one_column = bool(spec.x_column) and spec.x_column == spec.y_column
    table = table.keep((table.rows != "").sum(axis=1) > min(1, len(table.names) - 1))
    columns = {name: table.rows[column].tolist() for column, name in enumerate(table.names)}
    table = table.keep(select_features(path, columns, spec, len(table.rows)))
    x_column = coordinate_column(table, "x_column", spec.x_column, X_NAMES)
    y_column = coordinate_column(table, "y_column", spec.y_column, Y_NAMES)
    crs = read_crs(spec.crs, "EPSG:4326" if fold(table.names[x_column]) in LONGITUDES else None, path)
    if is_one_column:
        x, y = table.rows[x_column].str.extract(COORDINATE_PAIR).to_numpy(float, na_value=np.nan).T
    else:
        x, y = (
            (table.knowing([x_column, y_column], 360) if crs.is_geographic else table).numbers([x_column, y_column]).T
        )
    for at in np.flatnonzero(np.isnan(x + y))[:1]:
        raise table.error(
            f"has no coordinates. Fill them in, or exclude the row with {key('where_not')}.", table.rows.index[at]
        )
    check_on_earth((x.min(), y.min(), x.max(), y.max()), crs, path)
    columns = {name: table.rows[column].tolist() for column, name in enumerate(table.names)}
    return Shapes(path, shapely.points(x, y), columns, crs), table


def read_census_areas(spec: ResidentsSpec) -> tuple[Shapes, Table]:
    """The features, and their attributes as a table with a row for each."""
    path = locate(spec.file)
    if not holds_shapes(path):
        shapes, table = _points_from_table(path, spec)
    else:
        shapes = read_features(path, spec, allow_points=True)
        table = Table(path, list(shapes.columns), shapes.cells().iloc[1:], spec.decimal)
        table = table if shapes.columns else replace(table, rows=pd.DataFrame(index=range(1, len(shapes.polygons) + 1)))
        if spec.x_column or spec.y_column or spec.sheet:
            raise InputError(f"{path}: holds shapes, so {key('x_column')}, `y_column` and `sheet` have no effect.")
    if not shapes.are_points and spec.spread_m != ResidentsSpec.model_fields["spread_m"].default:
        raise InputError(f"{path}: holds polygons, and {key('spread_m')} applies to points. Remove it.")
    return shapes, table


def residents_in_attributes(table: Table, spec: ResidentsSpec, is_needed: bool) -> ResidentCounts | None:
    """Each feature's residents, by age if its attributes have ages. None if there are none and none are needed."""
    across = {} if spec.value_column or spec.counts else bands_across(pd.DataFrame([table.names]))[1]
    usual = [column for column, name in enumerate(table.names) if RESIDENTS_HEADER.fullmatch(fold(name))]
    usual = usual or [column for column, name in enumerate(table.names) if fold(name) in ("count", "value")]
    if spec.age_columns:
        counts, bands = read_age_columns(table, spec.age_columns, spec.value_column)
    elif across:
        counts, bands = table.amounts(list(across)), list(across.values())
    elif spec.value_column or len(usual) == 1:
        column = table.column(spec.value_column) if spec.value_column else usual[0]
        counts, bands = table.amounts([column]), [(0, OPEN_END)]
    elif is_needed or usual:
        raise table.error(
            f"does not say which column counts the residents. Name it with {key('value_column')}: "
            f"{listing(table.names, 30)}. Or give a separate table as {key('counts')}."
        )
    else:
        return None
    return ResidentCounts(band_frame(counts, None, bands), str(table.path))
