"""Place a study's people."""

from geoseir.ages import AGE_GROUPS
from geoseir.files import write_record
from geoseir.population.from_study import study_population
from geoseir.population.geography import write_geography
from geoseir.population.store import write_population
from geoseir.results import Results
from geoseir.simulation.zones import crowding
from geoseir.stages.opening import open_study


def run(results: Results) -> None:
    study = open_study(results)
    population, geography = study_population(study)
    write_population(results.people, population)
    write_geography(results.geography, geography)
    census = {
        "synthetic": study.population.raster is None,
        "people": len(population),
        "zones": len(population.zone_names),
        "neighbours_in_250_m_square": crowding(population) @ population.zone_counts() / len(population),
        "by_age_group": dict(zip(AGE_GROUPS, population.age_counts().tolist(), strict=True)),
    }
    write_record(results.census, census)
