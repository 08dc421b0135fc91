"""The report as one self-contained HTML page."""

import base64
import re
from pathlib import Path
from typing import Any

import pandas as pd
from PIL import Image

from geoseir.files import read_record
from geoseir.inputs.names import fold
from geoseir.render import words
from geoseir.render.pages import environment, inline, zipped
from geoseir.render.palettes import STATE_COLOURS
from geoseir.render.report_brief import brief
from geoseir.render.report_findings import findings, headlines, leading_findings, modellers_findings
from geoseir.render.report_map import map_data, packed
from geoseir.render.report_places import places_data, weekly_layers
from geoseir.render.scenario_words import scenario_in_words
from geoseir.render.tables import Tables
from geoseir.study.model import BASELINE
from geoseir.study.needs import references_of

SCRIPTS = (
    "common.js", "zones.js", "series.js", "people.js", "map.js", "curves.js", "place.js", "explorer.js", "downloads.js",
    "sorting.js",
)  # fmt: skip
# The first few that a study has are drawn: each one's title, and the outcome whose beds go with it.
CURVES = {
    "infectious": ("People infectious", None),
    "hospital_occupancy": ("People in hospital", "admissions"),
    "icu_occupancy": ("People in intensive care", "intensive_care"),
    "true_deaths": ("Deaths a day", None),
    "infections": ("New infections a day", None),
}
PURPOSES = {
    "zone_labels": "names of places",
    "areas": "names of places",
    "population": "who lives where",
    "contacts": "who meets whom",
    "transmission": "mobility",
    "interventions": "measures",
    "immunity": "immunity at the start",
    "covariate_priors": "known effects",
    "vaccination": "doses",
    "observations": "observed counts",
    "surveys": "antibodies",
}
MAX_CURVES = 3
MAX_ZONE_ROWS = 5000


def curve_data(tables: Tables) -> list[dict[str, Any]]:
    """Each curve's values are [scenario, quantile, day]."""
    study, curves = tables.study, []
    by_measure = dict(list(tables.ensemble.groupby("measure")))
    for measure in [name for name in CURVES if name in by_measure][:MAX_CURVES]:
        title, outcome = CURVES[measure]
        values = by_measure[measure][["q05", "q50", "q95"]].to_numpy().reshape(-1, study.days, 3).swapaxes(1, 2)
        beds = next((spec.beds for name, spec in study.outcomes.items() if name == outcome), None)
        curves.append({"measure": measure, "title": title, "beds": beds, "values": packed(values, "<f4")})
    return curves


def _in_natural_order(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), fold(name))


def zone_rows(tables: Tables) -> pd.DataFrame:
    """The baseline's zones in order of name, with their dates also as days for sorting. Parts have their own table."""
    if tables.parts:
        return pd.DataFrame()
    zones = tables.zones[tables.zones["scenario"] == BASELINE].nlargest(MAX_ZONE_ROWS, "residents")
    start = pd.Timestamp(tables.study.start)
    days = {f"{name}_day": (pd.to_datetime(zones[f"{name}_date"]) - start).dt.days for name in ("arrival", "peak")}
    return zones.assign(**days).sort_values("label", key=lambda names: names.map(_in_natural_order))


def embedded_figures(folder: Path) -> list[dict[str, Any]]:
    figures = read_record(folder / "figures.json")["figures"]
    for figure in figures:
        path = folder / f"{figure['name']}.png"
        with Image.open(path) as image:
            figure["width"], figure["height"] = image.size
        figure["source"] = f"data:image/png;base64,{base64.b64encode(path.read_bytes()).decode()}"
        if (numbers := path.with_suffix(".csv")).exists():
            figure["csv"] = zipped(numbers.read_bytes())
    return figures


def purposes(tables: Tables) -> dict[str, str]:
    """What each input file is for, by its reference."""
    return {
        file: purpose
        for member in tables.members
        for key, purpose in PURPOSES.items()
        for file in references_of(member.study, [key])
    }


def report_html(tables: Tables) -> str:
    study, results = tables.study, tables.results
    name = results.folder.resolve().name
    explorer = {
        "start": str(study.start),
        "days": study.days,
        "scenarios": study.scenario_names,
        "hasBands": study.replicates > 1,
        "projectedFrom": tables.projected_from and study.day_of(tables.projected_from.date()),
        "colours": STATE_COLOURS,
        "map": map_data(tables),
        "places": places_data(tables),
        "weekly": weekly_layers(tables),
        "curves": curve_data(tables),
    }
    labels = {} if tables.parts else dict(tables.zones[["zone", "label"]].to_numpy())
    page = environment().get_template("page.html")
    return page.render(
        name=name,
        title=study.title or name,
        study=study,
        tables=tables,
        synthetic=tables.is_synthetic,
        headlines=list(headlines(tables)),
        brief=list(brief(tables)),
        findings=findings(tables),
        modellers_findings=modellers_findings(tables),
        scenario_words={name: scenario_in_words(study, name, labels) for name in study.scenarios},
        purposes=purposes(tables),
        leading_findings=leading_findings(tables),
        zones=zone_rows(tables).to_dict("records"),
        zone_count=len(tables.geography.zones),
        explorer=explorer,
        figures=embedded_figures(results.figures),
        provenance=read_record(results.provenance),
        resolved_study=results.study.read_text(encoding="utf-8"),
        measures=words.MEASURES,
        style=inline("page.css", "explorer.css"),
        script=inline(*SCRIPTS),
    )
