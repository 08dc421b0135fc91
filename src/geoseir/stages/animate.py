"""Draw one replicate's daily maps as an animation."""

from geoseir.errors import InputError
from geoseir.render.animation import write_animation
from geoseir.results import Results
from geoseir.stages.showing import open_tables


def run(results: Results) -> None:
    tables = open_tables(results)
    if tables.parts or tables.study.population.clusters:
        raise InputError(f"{results.study}: clusters and parts have no map of people. Give a study, or part, with one.")
    write_animation(results.animation, tables)
