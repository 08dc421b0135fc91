"""Nodata values, such as 65535, in a population grid that does not declare them."""

from dataclasses import replace

import numpy as np

from geoseir.inputs.grid import PopulationGrid
from geoseir.notices import key, log
from geoseir.study.region import RasterSpec

USUAL_MARKS = np.array([2**8 - 1, 2**15 - 1, 2**15, 2**16 - 2, 2**16 - 1, *(10**k - 1 for k in range(3, 10))], float)
# The largest value is suspect if it is this many times the next: for a usual nodata value, and for any other.
MARK_APART, OTHER_APART = 2, 50
LEAST_CELLS = 10


def without_undeclared_nodata(
    grid: PopulationGrid, spec: RasterSpec, scale: float = 1, offset: float = 0
) -> PopulationGrid:
    """Drop or warn of a suspect largest value. The grid's values are the stored ones, scaled and offset."""
    if spec.classes or spec.nodata is not None or not len(grid.value):
        return grid
    largest = grid.value.max()
    top = grid.value == largest
    if top.all():
        return grid
    rest, stored = grid.value[~top], (largest - offset) / scale
    is_mark = bool(np.isclose(stored, USUAL_MARKS, rtol=1e-7).any())
    finding = (
        f"{grid.frame.place}: {top.sum():,} cells hold {stored:,.10g}, which is {grid.value[top].sum():,.0f} of "
        f"{grid.value.sum():,.0f} in all, and no other holds more than {rest.max():,.4g}."
    )
    # A grid of weights is often a mask in which such a value marks the inhabited cells.
    if is_mark and largest > MARK_APART * rest.max() and len(rest) >= LEAST_CELLS and spec.units != "weight":
        log.warning(f"{finding} They are taken as nodata. If they are people, set {key('nodata')} to -1.")
        return replace(grid, column=grid.column[~top], row=grid.row[~top], value=rest)
    if is_mark or (largest > OTHER_APART * rest.max() and len(rest) >= LEAST_CELLS):
        log.warning(f"{finding} They are used. If that marks no data, set {key('nodata')} to it; if not, to -1.")
    return grid
