"""What the report draws of the series that are observed by zone."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd

from geoseir.analysis.ensemble import generation_days
from geoseir.analysis.labels import area_labels
from geoseir.files import read_parquet
from geoseir.inputs.zone_names import zone_finder
from geoseir.render.report_map import MAX_ZONE_WEEKS, packed
from geoseir.render.tables import Tables, per_week
from geoseir.study.model import BASELINE

# R is left out where a zone has fewer infections a week than this.
LEAST_INFECTIONS = 20
R_LIMITS, SHARE_LIMITS = [0.7, 0.85, 0.95, 1.05, 1.2, 1.5], [5.0, 20, 40, 60, 80, 95]
LONGEST_LABEL = 120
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


def _sites(tables: Tables, names: pd.Index) -> dict[str, Any]:
    sites, labels = sites_of(tables, names), area_labels(names, tables.geography.zone_names, tables.zone_labels)
    short_labels = [textwrap.shorten(label, LONGEST_LABEL, placeholder=" and others") for label in labels.values()]
    return {"labels": short_labels, "siteOf": sites.tolist(), "residents": residents_of(tables, sites).tolist()}


def weekly_layers(tables: Tables) -> list[dict[str, Any]]:
    """R and each variant's share in the baseline, as [site, week]."""
    if (
        tables.parts
        or not tables.geography.zone_names
        or tables.maps["zone_weekly_infections"][0].size > MAX_ZONE_WEEKS
    ):
        return []
    names, weeks = pd.Index(tables.geography.zone_names), pd.date_range(tables.study.start, tables.study.end, freq="7D")
    layers = [("Reproduction number R", names, reproduction_numbers(tables, np.arange(len(names))), R_LIMITS)]
    for variant in tables.study.variants if tables.results.by_zone.exists() else ():
        chosen = [("scenario", "==", BASELINE), ("measure", "==", f"share:{variant}")]
        rows = read_parquet(tables.results.by_zone, chosen).astype({"date": "datetime64[ns]", "zone": str})
        if len(shares := rows.pivot(index="zone", columns="date", values="mean").reindex(columns=weeks)):
            layers.append(
                (f"Percent of infections that are {variant}", shares.index, 100 * shares.to_numpy(), SHARE_LIMITS)
            )
    return [
        {"name": name, "values": packed(values, "<f4"), "limits": limits} | _sites(tables, sites)
        for name, sites, values, limits in layers
    ]


def places_data(tables: Tables) -> list[dict[str, Any]]:
    """Each series' weekly averages as [site, period]. A site is a zone, or several that are reported jointly."""
    series = []
    for name, rows in tables.zone_fit.groupby("series", sort=False):
        wide = per_week(rows).pivot(index="zone", columns="date", values=[*DRAWN_COLUMNS, "days"])
        days = (wide["q50"].columns - pd.Timestamp(tables.study.start)).days
        series.append(
            {
                "name": name,
                "days": days.tolist(),
                "leftOut": rows.groupby("zone")["use"].first().isin(["held out", "development"])[wide.index].tolist(),
                "lengths": wide["days"].max().astype(int).tolist(),
            }
            | _sites(tables, wide.index)
            | {column: packed(wide[column], "<f4") for column in DRAWN_COLUMNS}
        )
    return series
