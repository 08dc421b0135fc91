"""What the report draws of the series that are observed by zone."""

from typing import Any

import numpy as np
import pandas as pd

from geoseir.analysis.ensemble import generation_days
from geoseir.analysis.labels import area_labels
from geoseir.inputs.zone_names import zone_finder
from geoseir.render.report_map import packed
from geoseir.render.tables import Tables, per_week

# R is left out where a zone has fewer infections a week than this.
LEAST_INFECTIONS = 20
DRAWN_COLUMNS = ["observed", "observed_at_most", "q05", "q50", "q95"]


def sites_of(tables: Tables, labels: pd.Index) -> np.ndarray:
    """For each zone, the position of the label that includes it, or -1 if none does."""
    find, sites = zone_finder(tables.geography.zone_names), np.full(len(tables.geography.zones), -1)
    for at, label in enumerate(labels):
        sites[list(find(label))] = at
    return sites


def residents_of(tables: Tables, sites: np.ndarray) -> np.ndarray:
    return np.maximum(np.bincount(sites[sites >= 0], tables.maps["zone_residents"][sites >= 0]), 1)


def reproduction_numbers(tables: Tables, sites: np.ndarray) -> np.ndarray:
    """R as [site, week of the study], from the growth rate of mean infections and a gamma generation time."""
    weekly = pd.DataFrame(tables.maps["zone_weekly_infections"][0]).groupby(sites).sum().loc[0:].to_numpy()
    weekly = np.where(weekly >= LEAST_INFECTIONS, weekly, np.nan)[:, : max(tables.study.days // 7, 2)]
    days = generation_days(tables.baseline_replicates) or {"mean": np.nan, "sd": np.nan}
    shape, growth = (days["mean"] / max(days["sd"], 0.1)) ** 2, np.gradient(np.log(weekly), axis=1) / 7
    return np.maximum(1 + growth * days["mean"] / shape, 0) ** shape


def places_data(tables: Tables) -> list[dict[str, Any]]:
    """Each series' weekly averages as [site, period]. A site is a zone, or several that are reported jointly."""
    series = []
    for name, rows in tables.zone_fit.groupby("series", sort=False):
        wide = per_week(rows).pivot(index="zone", columns="date", values=[*DRAWN_COLUMNS, "days"])
        half_periods = wide["days"].max().to_numpy(int) // 2
        days, sites = (wide["q50"].columns - pd.Timestamp(tables.study.start)).days, sites_of(tables, wide.index)
        numbers = reproduction_numbers(tables, sites)
        series.append(
            {
                "name": name,
                "days": days.tolist(),
                "labels": list(area_labels(wide.index, tables.geography.zone_names, tables.zone_labels).values()),
                "leftOut": rows.groupby("zone")["use"].first().isin(["held out", "development"])[wide.index].tolist(),
                "siteOf": sites.tolist(),
                "residents": residents_of(tables, sites).tolist(),
                "r": packed(numbers[:, np.minimum((days + half_periods) // 7, numbers.shape[1] - 1)], "<f4"),
            }
            | {column: packed(wide[column], "<f4") for column in DRAWN_COLUMNS}
        )
    return series
