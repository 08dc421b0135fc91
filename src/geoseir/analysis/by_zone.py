"""The ensemble by zone and week, and beside the series that are observed by zone."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from scipy.sparse import csr_array

from geoseir.analysis.ensemble import Batches, statistics
from geoseir.analysis.matching import MatchedSeries, count_name, period_sums
from geoseir.calibration.data import Data
from geoseir.calibration.spatial.zone_sets import common_areas, left_out
from geoseir.files import FORMAT_VERSION, atomic
from geoseir.inputs.zone_names import zone_finder
from geoseir.simulation.measures import Counts
from geoseir.study.model import Study

SUMMARY_COLUMNS = ["mean", "q05", "q50", "q95"]


class ZonedReplicates(NamedTuple):
    """The replicates of a study or of one of its parts, with the area that each zone is reported in."""

    batches: Batches
    area_of: np.ndarray
    residents: np.ndarray


def _summed_by_area(values: np.ndarray, membership: csr_array) -> np.ndarray:
    """Add up the last axis, which is the zone, by the matrix `membership` [zone, area]."""
    return (values.reshape(-1, values.shape[-1]) @ membership).reshape(*values.shape[:-1], -1)


def _by_area(sources: list[ZonedReplicates], name: str, areas: int, period: int = 7) -> np.ndarray:
    """A count as [replicate, week, area], or [replicate, area] if it has no time. Its step is `period` days."""
    total: np.ndarray = np.zeros(1, np.float32)
    for batches, area_of, _ in sources:
        membership = csr_array(
            (np.ones(len(area_of), np.float32), (np.arange(len(area_of)), area_of)), (len(area_of), areas)
        )
        by_batch = (
            values.swapaxes(1, 2) if name == "zone_weekly_infections" else values for values in batches.each(name)
        )
        total = total + np.concatenate([_summed_by_area(values.astype(np.float32), membership) for values in by_batch])
    return np.add.reduceat(total, np.arange(0, total.shape[1], 7), axis=1) if period == 1 else total


def _measures(study: Study, sources: list[ZonedReplicates], areas: int) -> Iterator[tuple[str, np.ndarray]]:
    infections, period = _by_area(sources, "zone_weekly_infections", areas), 1 if study.has_data_by_zone else 7
    yield "infections", infections
    # Replicates of version 1.0 stored only infections by zone.
    if not all(source.batches.has("zone_seroconversions") for source in sources):
        return
    for name in ("cases", "deaths"):
        if name in study.outcomes:
            yield name, _by_area(sources, f"zone_{name}.reported", areas, period)
    converted = _by_area(sources, "zone_seroconversions", areas, period)
    positive = converted.cumsum(1) - converted + _by_area(sources, "zone_infected_before", areas)[:, None]
    residents = sum(np.bincount(source.area_of, source.residents, areas) for source in sources)
    yield "seroprevalence", 100 * positive / np.where(residents, residents, np.nan).astype(np.float32)
    for at, name in enumerate(study.variant_names if study.variants else ()):
        yield (
            f"share:{name}",
            _by_area(sources, f"zone_variant.{at}", areas, period) / np.where(infections, infections, np.nan),
        )


def by_zone_table(study: Study, scenario: str, sources: list[ZonedReplicates], names: list[str]) -> pd.DataFrame:
    dates, tables = pd.date_range(study.start, study.end, freq="7D").date, []
    for measure, values in _measures(study, sources, len(names)):
        summaries = statistics(values)
        keys = {
            "scenario": scenario,
            "zone": np.repeat(names, len(dates)),
            "date": np.tile(dates, len(names)),
            "measure": measure,
        }
        tables.append(
            pd.DataFrame(keys | {name: summaries[name].T.ravel().round(4) for name in SUMMARY_COLUMNS}).dropna(
                subset="mean"
            )
        )
    return pd.concat(tables, ignore_index=True)


def write_table(path: Path, table: pd.DataFrame, study: Study) -> None:
    about = {"format_version": str(FORMAT_VERSION), "synthetic": str(study.is_synthetic).lower()}
    with atomic(path) as temporary:
        pq.write_table(
            pa.Table.from_pandas(table, preserve_index=False).replace_schema_metadata(about),
            temporary,
            compression="zstd",
        )


def simulated_by_zone(study: Study, data: Data, counts: Counts, zone_names: tuple[str, ...]) -> Iterator[MatchedSeries]:
    """Each series by zone for all ages, matched with the replicates. Its rows gain `left_out` (of the fit)."""
    find, outcomes = zone_finder(zone_names), data.until(study, study.end).outcomes
    area_of = common_areas(
        zone_names, Data(outcomes[~outcomes["held_out"]], data.surveys[~data.surveys["held_out"]]).places
    )
    is_unfitted = left_out(study, zone_names, area_of)[area_of]
    for (_, measure), rows in outcomes.query("zone != '' and age == 'all'").groupby(["series", "measure"], sort=False):
        site, labels = pd.factorize(rows["zone"])
        pairs = np.array([(zone, at) for at, label in enumerate(labels) for zone in find(label)]).T
        membership = csr_array((np.ones(pairs.shape[1], np.int32), pairs), (len(zone_names), len(labels)))
        name = f"zone_{count_name(str(measure))}"
        # Stored replicates are read a batch at a time, since their counts by zone are large.
        batches = counts.each(name) if isinstance(counts, Batches) else [counts(name)]
        simulated = [period_sums(study, _summed_by_area(daily, membership), rows, site) for daily in batches]
        is_left_out = np.array([is_unfitted[list(find(label))].all() for label in labels])[site]
        yield MatchedSeries(rows.assign(left_out=is_left_out), np.concatenate(simulated))
