"""A population's zones, in the form that tables are apportioned to."""

from geoseir.inputs.overlay import HomeSample, ZoneSystem
from geoseir.population.geography import Geography
from geoseir.population.people import Population

MOST_SAMPLED_HOMES = 2_000_000


def zone_system(population: Population, geography: Geography | None = None) -> ZoneSystem:
    """People are stored in the order of the map, so every nth of them is a spatially stratified sample."""
    sample = slice(None, None, len(population) // MOST_SAMPLED_HOMES + 1)
    homes = HomeSample(population.x[sample], population.y[sample], population.zone[sample])
    polygons = geography.zones if geography else ()
    return ZoneSystem(population.zone_names, population.zone_counts(), homes, population.crs, polygons)
