"""Building a study's whole population, on a map or in the cluster model."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from geoseir.errors import InputError
from geoseir.inputs.covariates import read_covariate
from geoseir.inputs.flows import read_flows
from geoseir.inputs.households import read_households
from geoseir.inputs.shapes import holds_shapes
from geoseir.notices import under
from geoseir.population.build import build_population, scatter_over
from geoseir.population.clusters import cluster_population, tile_corners, tile_side_m, with_contact_weights
from geoseir.population.commuting import Points
from geoseir.population.daytime import MOST_SITES, with_schools, with_workplaces
from geoseir.population.geography import Geography
from geoseir.population.households import with_households
from geoseir.population.listed_schools import read_schools
from geoseir.population.people import Population
from geoseir.population.zone_system import zone_system
from geoseir.study.disease import daily
from geoseir.study.explain import validated
from geoseir.study.model import People, Study
from geoseir.study.region import PopulationSpec, RasterSpec, ResidentsSpec

_HOUSEHOLDS, _ATTENDANCE, _SCHOOLS, _WORKPLACES = range(101, 105)


def with_groups(population: Population, geography: Geography, spec: People) -> Population:
    """Add households, schools and workplaces. Each has its own random stream, so changing one leaves the others."""

    def rng(purpose: int) -> np.random.Generator:
        return np.random.default_rng([spec.seed, purpose])

    if spec.households:
        with under("population.households"):
            shares = read_households(spec.households, zone_system(population, geography))
        population = with_households(population, shares, rng(_HOUSEHOLDS))
    attendance = rng(_ATTENDANCE).random(len(population) * bool(spec.schools or spec.workplaces), np.float32)
    if spec.schools:
        with under("population.schools.listed"):
            listed = read_schools(spec.schools.listed, geography) if spec.schools.listed else None
        population = with_schools(population, spec.schools, attendance, rng(_SCHOOLS), listed)
    if not (work := spec.workplaces):
        return population
    flows, sites, random = None, None, rng(_WORKPLACES)
    if work.flows:
        with under("population.workplaces.flows"):
            flows = read_flows(work.flows, zone_system(population, geography))
    if work.jobs:
        if not geography.crs:
            raise InputError("population.workplaces.jobs: a generated town lies on no raster. Remove it.")
        with under("population.workplaces.jobs"):
            points = scatter_over(work.jobs, geography, min(len(population), MOST_SITES), random)
        sites = Points(points.x, points.y, points.zone)
    return with_workplaces(population, geography, work, sites, flows, attendance, random)


def study_population(study: Study) -> tuple[Population, Geography]:
    (population, geography), covariates = _placed_people(study), {}
    for name, spec in study.population.covariates.items():
        with under(f"population.covariates.{name}"):
            covariates[name] = read_covariate(spec, zone_system(population, geography))
    return replace(population, covariates=covariates), geography


def _placed_people(study: Study) -> tuple[Population, Geography]:
    spec = study.population
    if not spec.clusters:
        radius_m = float(np.max(daily(study.transmission.radius_m, study.start, study.days)))
        kernel = study.transmission.kernel
        population, geography = build_population(spec, kernel.scale_m if kernel else radius_m)
        population = with_groups(population, geography, spec)
        return with_contact_weights(population, spec.contact_weight_shape, spec.seed), geography
    population = cluster_population(spec.clusters, spec.seed)
    (west, south), side = tile_corners(spec.clusters), tile_side_m(spec.clusters)
    tiles = shapely.box(west, south, west + side, south + side)
    geography = Geography(tuple(tiles), shapely.union_all(tiles), zone_names=population.zone_names)
    return with_contact_weights(
        population, spec.contact_weight_shape, spec.seed, spec.clusters.assortativity
    ), geography


def raster_population(tiles: list[str], options: dict[str, str]) -> Population:
    """People from files alone, without a study. `options` are keys of the files' section, or else of the population."""
    are_shapes = len(tiles) == 1 and holds_shapes(Path(tiles[0])) and not tiles[0].lower().endswith(".zip")
    section, keys = ("raster", RasterSpec.model_fields)
    if are_shapes or "value_column" in options:
        section, keys = "residents", ResidentsSpec.model_fields
    source = {key: value for key, value in options.items() if key in keys}
    files = {"file": tiles[0]} if len(tiles) == 1 else {"files": tiles}
    others = {key: value for key, value in options.items() if key not in source}
    return build_population(validated(PopulationSpec, {section: files | source, **others}, "options"))[0]
