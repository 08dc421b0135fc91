"""A user's first files: a folder for studies, and a study of their own region."""

import datetime
import json
import re
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from geoseir.errors import InputError
from geoseir.files import write_text
from geoseir.project import SHIPPED, locate
from geoseir.study.schema import schema_text

if TYPE_CHECKING:
    from geoseir.inputs.countries import Country

SCHEMA, SCHEMA_LINE = Path("config/study.schema.json"), "# yaml-language-server: $schema=../study.schema.json\n"
EXAMPLE = f"""{SCHEMA_LINE}\
# Run this with: geoseir run --cores all my_study
# It inherits every key of the synthetic demo. Copy a file of examples/ here to start from another study.
extends: demo
replicates: 20
"""
STUDY = """{schema}\
# Check this with `geoseir check {name}`, and run it with `geoseir run {name}`.
extends: {disease}  # the disease's durations and risks
title: {title}
start: {start}
end: {end}
replicates: 10  # enough for a first look; take 100 or more for bands to rely on

population:
{population}
{groups}
{contacts}

transmission:
{rate}  radius_m: {radius_m}  # how far from home other contacts reach; at least a cell of the grid
seeding: {{initial_cases: 50}}
figures: {{frame_days: 4}}

# To compare a policy with doing nothing, remove the # from these lines:
# scenarios:
#   fewer contacts:
#     interventions:
#       restriction: {{type: contacts, reduction: 0.4, start: {later}, days: 60}}

# To fit the model to your own counts, remove `r0` above, and the # from these lines:
# observations:
#   cases: {{measure: cases, file: data/cases.csv}}
# fit: {{}}
"""
STUDY_DAYS = 300
LEAST_RADIUS_M = 500


def make_folder(folder: Path) -> None:
    """Set up a folder for studies. Files that are there already are left as they are."""
    settings = (SHIPPED / "config" / "config.yaml").read_text(encoding="utf-8")
    files = {
        "config/config.yaml": settings.replace("study: geneva", "study: demo"),
        "config/studies/my_study.yaml": EXAMPLE,
    }
    for study in (SHIPPED / "config" / "studies").glob("*.yaml"):
        files[f"config/studies/examples/{study.name}"] = study.read_text(encoding="utf-8")
    for name, text in files.items():
        if not (folder / name).exists():
            write_text(folder / name, text)
    write_text(folder / SCHEMA, schema_text())


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _stand_in(country: "Country", is_listed: Callable[["Country"], bool]) -> "Country":
    """The first country of the same UN region that a table lists, or else Switzerland."""
    from geoseir.inputs.countries import UN_REGIONS, find_country, neighbours
    from geoseir.inputs.download import fetch_references

    fetch_references([UN_REGIONS])
    return next(filter(is_listed, neighbours(country)), find_country("CHE", ""))


def _contacts(country: str | None) -> str:
    from geoseir.inputs.contacts import country_sheets
    from geoseir.inputs.countries import find_country
    from geoseir.inputs.download import DownloadError, fetch_references
    from geoseir.settings import SETTINGS
    from geoseir.study.region import prem_workbooks

    if country is None:
        return 'contacts: {file: "published:contacts_switzerland.csv"}  # Swiss; give your own, or {country: NAME}'
    nation, remark = find_country(country, "--country"), "who meets whom, from Prem et al. 2017"
    try:
        fetch_references(prem_workbooks(SETTINGS[0]))
        if nation not in (listed := country_sheets()):
            remark = f"Prem et al. 2017 lack {nation.name}, so this is a country of its UN region"
            nation = _stand_in(nation, lambda other: other in listed)
    except DownloadError:
        remark += "; their workbooks could not be downloaded to check that they hold it"
    return f"contacts: {{country: {_quoted(nation.name)}}}  # {remark}"


def _groups(country: str | None) -> str:
    from geoseir.inputs.countries import find_country
    from geoseir.inputs.download import DownloadError, fetch_references
    from geoseir.inputs.household_sizes import un_households
    from geoseir.study.groups import UN_HOUSEHOLDS

    by_day = (
        "schools: {}  # with the usual ages and sizes",
        "workplaces: {}  # likewise; add `flows` for real commuters",
    )
    if country is None:
        return "\n".join(f"  # {line}" for line in ("households: {country: NAME}  # or a `file` of sizes", *by_day))
    nation, remark = find_country(country, "--country"), "sizes from the UN's table"
    try:
        fetch_references([UN_HOUSEHOLDS])
        if nation.number not in (listed := un_households().index):
            remark = f"the UN's table lacks {nation.name}, so this is a country of its region"
            nation = _stand_in(nation, lambda other: other.number in listed)
    except DownloadError:
        remark += ", which could not be downloaded to check that it holds this country"
    return "\n".join(f"  {line}" for line in (f"households: {{country: {_quoted(nation.name)}}}  # {remark}", *by_day))


def _population(country: str | None, raster: str | None, boundary: str | None, residents: str | None) -> str:
    from geoseir.inputs.countries import find_country

    nation = find_country(country, "--country") if country else None
    if raster and residents:
        raise InputError("--raster and --residents both say where the people live. Give one of them.")
    if residents:
        remark = "polygons or points; add value_column if the counts are not called population"
        lines = [f"residents: {{file: {_quoted(residents)}}}  # {remark}"]
    elif raster:
        lines = [f"raster: {_quoted(raster)}  # people per cell"]
    elif nation:
        lines = [f"raster: {{source: worldpop, country: {nation.code}}}  # WorldPop's 1 km grid, which is downloaded"]
    else:
        raise InputError("say where the people live: give --country, --raster or --residents.")
    lines.append(
        f"boundary: {_quoted(boundary)}" if boundary else "# boundary: data/region.geojson  # for a part of the grid"
    )
    lines.append("# zones: {file: data/districts.geojson, name_column: name}  # for results by district")
    lines.append(
        f"ages: {{country: {_quoted(nation.name)}}}  # from the UN's tables"
        if nation
        else "# ages: data/ages.csv  # or {country: NAME}; without either, ages are made up"
    )
    return "\n".join(f"  {line}" for line in lines)


def _radius_m(raster: str | None) -> int:
    """About two cells, so that a neighbourhood holds more than its own."""
    from geoseir.inputs.crs import unit_m
    from geoseir.population.build import grid_frame
    from geoseir.study.region import RasterSpec

    if raster is None:
        return 2000
    frame = grid_frame(RasterSpec(file=raster))
    assert frame.crs
    return max(int(float(f"{2 * abs(frame.transform.e) * unit_m(frame.crs):.1g}")), LEAST_RADIUS_M)


def new_study(
    name: str,
    country: str | None,
    raster: str | None,
    boundary: str | None,
    disease: str,
    start: datetime.datetime | None,
    residents: str | None = None,
) -> str:
    """Write the study's file, and return a message that says what to do next."""
    from geoseir.inputs.countries import find_country
    from geoseir.inputs.sources import missing_files
    from geoseir.runner.targets import RESERVED_NAMES
    from geoseir.study.load import named_files, written

    file = Path("config/studies") / f"{name}.yaml"
    if not re.fullmatch(r"\w[\w .-]*", name) or name in RESERVED_NAMES:
        raise InputError(f"{name!r} cannot name a study. Use letters, digits, - and _, and not the name of a stage.")
    if file.exists():
        raise InputError(f"{file}: is there already, and is left as it is. Choose another name.")
    for problem in missing_files({path: locate(path) for path in (raster, boundary, residents) if path}).values():
        raise InputError(problem)
    # A study may have the name of the disease, and its base then ends in _disease.
    disease = f"{disease}_disease" if f"{disease}_disease" in named_files("bases") else disease
    base = written({"extends": disease}, {}).values.get("transmission", {})
    first, remark = start.date() if start else datetime.date.today(), ""
    try:
        radius_m = _radius_m(raster)
    except InputError as error:
        radius_m, remark = LEAST_RADIUS_M, f"\nThe grid needs an option in that file before it can be read: {error}"
    text = STUDY.format(
        schema=SCHEMA_LINE,
        name=shlex.quote(name),
        disease=_quoted(disease),
        title=_quoted(
            f"An epidemic in {find_country(country, '--country').name}"
            if country and not (raster or boundary or residents)
            else name
        ),
        start=first,
        end=first + datetime.timedelta(days=STUDY_DAYS),
        later=first + datetime.timedelta(days=45),
        population=_population(country, raster, boundary, residents),
        groups=_groups(country),
        contacts=_contacts(country),
        rate=f"  r0: {base.get('r0', 2.5)}  # the basic reproduction number, were people well mixed\n",
        radius_m=radius_m,
    )
    write_text(file, text)
    write_text(SCHEMA, schema_text())
    return f"Wrote {file}.{remark}\nNext: geoseir check {shlex.quote(name)}, and then: geoseir run {shlex.quote(name)}"
