"""Summarise the replicates by zone and by map cell."""

import numpy as np

from geoseir.analysis.ensemble import stored
from geoseir.analysis.hotspots import cell_rasters, write_attack_rate, write_hotspots, zone_table
from geoseir.files import write_arrays, write_csv
from geoseir.population.geography import read_geography
from geoseir.results import Results
from geoseir.simulation.prepared import read_prepared
from geoseir.stages.opening import open_study
from geoseir.study.model import BASELINE


def run(results: Results) -> None:
    study, geography = open_study(results), read_geography(results.geography)
    world = read_prepared(results.prepared(BASELINE))[0]
    batches = {name: stored(results, study, name) for name in study.scenario_names}
    zones, rasters = (
        zone_table(study, batches, geography.zone_names, world.zone_residents),
        cell_rasters(world.grid, batches),
    )
    write_csv(results.zones, zones)
    write_hotspots(results.hotspots, study, zones, geography)
    write_attack_rate(results.attack_rate, study, rasters, geography.crs)
    by_zone = ["zone_weekly_infections", *(["zone_infectious"] if study.population.clusters else [])]
    means = {name: np.array([batch.mean(name) for batch in batches.values()], np.float32) for name in by_zone}
    write_arrays(results.maps, rasters | means | {"zone_residents": world.zone_residents}, compress=True)
