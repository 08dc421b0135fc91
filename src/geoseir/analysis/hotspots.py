"""Where the epidemic strikes first and hardest: by zone as a GeoPackage, by cell as a GeoTIFF."""

from pathlib import Path

import numpy as np
import pandas as pd
import rasterio

from geoseir.analysis.ensemble import Batches, statistics
from geoseir.files import FORMAT_VERSION, atomic
from geoseir.population.geography import Geography
from geoseir.population.geopackage import write_layer
from geoseir.simulation.world import MapGrid
from geoseir.study.model import BASELINE, Study

NODATA = -9999.0
NO_PEAK = 10**6
# Within one wave, chance moves a small zone's peak by some weeks.
WAVES_APART_DAYS = 56


def median_peak_day(days: np.ndarray) -> np.ndarray:
    """The median of [replicate, zone]. Where the two middle runs peak in different waves, it is the later day."""
    median, middle = statistics(days)["q50"], (~np.isnan(days)).sum(0) // 2
    later = np.take_along_axis(np.sort(days, axis=0), middle[None], 0)[0]
    return np.where(2 * (later - median) > WAVES_APART_DAYS, later, median)


def _dates(study: Study, days: np.ndarray) -> pd.Series:
    days = np.where(days < study.days, np.floor(days), np.nan)
    return pd.Series(pd.Timestamp(study.start) + pd.to_timedelta(days, unit="D"))


def ranks_of(attack: np.ndarray) -> np.ndarray:
    """Within each replicate, from attack rates [replicate, zone]. The worst-hit zone is 1."""
    return pd.DataFrame(attack).rank(axis=1, ascending=False).to_numpy()


def zone_intervals(attack: np.ndarray) -> dict[str, np.ndarray]:
    """90% intervals from attack rates [replicate, zone], for those and for the zones' ranks."""
    columns = {"rank": pd.Series(attack.mean(0)).rank(ascending=False, method="min").to_numpy()}
    for name, values in (("attack", attack), ("rank", ranks_of(attack))):
        columns[f"{name}_low90"], columns[f"{name}_high90"] = np.quantile(values, [0.05, 0.95], 0, method="weibull")
    return columns


def zone_table(
    study: Study, batches: dict[str, Batches], names: tuple[str, ...], residents: np.ndarray
) -> pd.DataFrame:
    """The rows of zones.csv. Dates are medians over the replicates that reach the zone, and empty if most do not."""
    tables, attack = [], {}
    for scenario, batch in batches.items():
        sizes, peaks = zip(
            *((weekly.sum(-1), weekly.argmax(-1)) for weekly in batch.each("zone_weekly_infections")), strict=True
        )
        attack[scenario] = 100 * np.concatenate(sizes) / np.where(residents > 0, residents, np.nan)
        arrival = batch("zone_arrival_day")
        # A peak in the last whole week, or after it, may not be the true peak. It sorts as the latest, and has no date.
        peak_week = np.concatenate(peaks)
        peak = np.where(peak_week < study.days // 7 - 1, 7 * peak_week + 3, NO_PEAK)
        rates = statistics(attack[scenario])
        columns = {
            "scenario": scenario,
            "zone": names,
            "residents": residents,
            "attack_percent": rates["mean"],
            "attack_q05": rates["q05"],
            "attack_q95": rates["q95"],
            "averted_points": (attack[BASELINE] - attack[scenario]).mean(0),
            "share_reached": (arrival >= 0).mean(0),
            "arrival_date": _dates(study, statistics(np.where(arrival >= 0, arrival, np.nan))["q50"]),
            "peak_date": _dates(study, median_peak_day(np.where(arrival >= 0, peak, np.nan))),
            "share_with_infections": (np.concatenate(sizes) > 0).mean(0),
        }
        if study.has_groups:
            columns["infections_here"] = batch.mean("zone_infections_here")
        columns |= zone_intervals(attack[scenario])
        table = pd.DataFrame(columns)
        tables.append(table.round(dict.fromkeys(table.select_dtypes(float), 3)))
    return pd.concat(tables, ignore_index=True)


def _metadata(study: Study) -> dict[str, str]:
    return {
        "format_version": str(FORMAT_VERSION),
        "study": study.title or "",
        "synthetic": str(study.is_synthetic).lower(),
    }


def write_hotspots(path: Path, study: Study, zones: pd.DataFrame, geography: Geography) -> None:
    """Write a GeoPackage of one layer, with a feature for each scenario and zone."""
    shapes = np.tile(np.array(geography.zones, dtype=object), zones["scenario"].nunique())
    fields = {name: zones[name].to_numpy("datetime64[D]" if name.endswith("_date") else None) for name in zones.columns}
    with atomic(path) as temporary:
        write_layer(temporary, "hotspots", shapes, fields, geography.crs, _metadata(study))


def cell_rasters(grid: MapGrid, batches: dict[str, Batches]) -> dict[str, np.ndarray]:
    """Residents [row, column] and attack rates [scenario, row, column], with north at the top."""
    row, column = grid.row.max() - grid.row, grid.column - grid.column.min()
    residents = np.zeros((row.max() + 1, column.max() + 1), np.int32)
    residents[row, column] = grid.residents
    attack = np.full((len(batches), *residents.shape), np.nan, np.float32)
    attack[:, row, column] = [100 * batch.mean("cell_infections") / grid.residents for batch in batches.values()]
    west, north = grid.column.min() * grid.cell_m, (grid.row.max() + 1) * grid.cell_m
    return {"residents": residents, "attack_percent": attack, "cell_m": grid.cell_m, "west_m": west, "north_m": north}


def write_attack_rate(path: Path, study: Study, rasters: dict[str, np.ndarray], crs: str) -> None:
    """Write a GeoTIFF with a band for each scenario: the mean percent of a cell's residents ever infected."""
    bands, height, width = rasters["attack_percent"].shape
    west, north, cell = (float(rasters[name]) for name in ("west_m", "north_m", "cell_m"))
    layout = {
        "count": bands,
        "height": height,
        "width": width,
        "dtype": "float32",
        "nodata": NODATA,
        "compress": "deflate",
    }
    place = {"crs": crs or None, "transform": rasterio.Affine(cell, 0, west, 0, -cell, north)}
    with atomic(path) as temporary, rasterio.open(temporary, "w", "GTiff", **layout, **place) as file:
        file.write(np.nan_to_num(rasters["attack_percent"], nan=NODATA))
        file.descriptions, file.units = study.scenario_names, ["percent"] * bands
        file.update_tags(**_metadata(study))
