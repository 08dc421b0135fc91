"""The commands that try out a user's file without a study."""

from pathlib import Path
from typing import Any

from geoseir.errors import InputError
from geoseir.study.explain import validated
from geoseir.study.region import PopulationSpec
from geoseir.study.tables import SeriesSpec


def place_people(tiles: list[str], out: Path, options: dict[str, str]) -> None:
    from geoseir.population.build import build_population
    from geoseir.population.store import write_population

    raster: dict[str, Any] = {"file": tiles[0]} if len(tiles) == 1 else {"files": tiles}
    raster |= {key: options.pop(key) for key in ("units", "people", "crs", "band") if key in options}
    write_population(out, build_population(validated(PopulationSpec, {"raster": raster, **options}, "options"))[0])


def understood_series(options: dict[str, Any]) -> str:
    from geoseir.inputs.series import read_series

    if not all("=" in condition for condition in options["where"]):
        raise InputError("--where: has no equals sign. Write it as COLUMN=VALUE.")
    where = dict(condition.split("=", 1) for condition in options["where"])
    series = read_series(validated(SeriesSpec, options | {"where": where}, "options"))
    columns = ["date", "value"] if (series["age"] == "all").all() else ["date", "age", "value"]
    return series[columns].to_csv(index=False, float_format="%.15g", lineterminator="\n")
