"""The numbers that a figure draws, read back from it."""

from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib.dates
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import FillBetweenPolyCollection, LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

COLUMNS = ["panel", "series", "x", "y", "y_high"]


def _along_x(axes: Axes, x: Any) -> Any:
    if isinstance(axes.xaxis.get_major_locator(), matplotlib.dates.DateLocator):
        return pd.to_datetime(np.asarray(x, float), unit="D").strftime("%Y-%m-%d")
    return x


def _name(artist: Any, kind: str) -> str:
    return kind if str(artist.get_label()).startswith("_") or not artist.get_label() else str(artist.get_label())


def _drawn(axes: Axes, zone_labels: Sequence[str]) -> Iterator[dict[str, Any]]:
    for number, line in enumerate(axes.lines, 1):
        if line.get_transform() == axes.transData:
            x, y = np.asarray(line.get_xydata()).T
            yield {"series": _name(line, f"line {number}"), "x": _along_x(axes, x), "y": y}
    for number, shapes in enumerate(axes.collections, 1):
        if (values := shapes.get_array()) is not None and len(values) == len(zone_labels):
            yield {"series": "map", "x": zone_labels, "y": np.ma.filled(values.astype(float), np.nan)}
        elif isinstance(shapes, FillBetweenPolyCollection | LineCollection) and axes.axison and shapes.get_paths():
            x, y = np.concatenate([np.asarray(path.vertices) for path in shapes.get_paths()]).T
            ends = pd.Series(y).groupby(x).agg(["min", "max"])
            yield {"series": _name(shapes, f"range {number}"), "x": _along_x(axes, ends.index)} | dict(
                zip(COLUMNS[3:], ends.to_numpy().T, strict=True)
            )
    if bars := [bar for container in axes.containers for bar in container if isinstance(bar, Rectangle)]:
        x = _along_x(axes, [bar.get_x() + bar.get_width() / 2 for bar in bars])
        yield {
            "series": "bars",
            "x": x,
            "y": [bar.get_y() for bar in bars],
            "y_high": [bar.get_y() + bar.get_height() for bar in bars],
        }


def figure_table(figure: Figure, zone_labels: Sequence[str]) -> pd.DataFrame:
    """A row for each point, range, bar or zone. Pictures of single people or cells have none."""
    tables = [
        pd.DataFrame(rows).assign(panel=" ".join((axes.get_title("left") or axes.get_ylabel()).split()))
        for axes in figure.axes
        if axes.get_label() != "<colorbar>"
        for rows in _drawn(axes, zone_labels)
    ]
    return pd.concat(tables).reindex(columns=COLUMNS).dropna(subset="y") if tables else pd.DataFrame(columns=COLUMNS)
