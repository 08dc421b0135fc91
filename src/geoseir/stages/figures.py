"""Draw a study's figures, and list them with their captions."""

import shutil
import warnings

import matplotlib

from geoseir.files import atomic, write_record
from geoseir.render.drawing import STYLE, study_label
from geoseir.render.figures import clusters, epidemic, forecasts, hotspots, parameters, parts, scenarios, validation
from geoseir.render.palettes import BORDER, HELD_OUT
from geoseir.results import Results
from geoseir.stages.showing import open_tables

TOPICS = (epidemic, clusters, parts, hotspots, validation, scenarios, forecasts, parameters)


def run(results: Results) -> None:
    tables, listed = open_tables(results), []
    with atomic(results.figures) as folder, matplotlib.rc_context(STYLE), warnings.catch_warnings():
        # It then takes a coarser step between dates, which is what small panels want.
        warnings.filterwarnings("ignore", "AutoDateLocator")
        folder.mkdir()
        for *about, figure in (picture for topic in TOPICS for picture in topic.pictures(tables)):
            entry = dict(zip(("name", "section", "title", "caption"), about, strict=True))
            colour = HELD_OUT if tables.is_synthetic else BORDER
            figure.suptitle(study_label(tables), x=0.995, ha="right", size=8.5, color=colour)
            figure.savefig(folder / f"{entry['name']}.png")
            listed.append(entry)
        write_record(folder / "figures.json", {"figures": listed})
        shutil.rmtree(results.figures, ignore_errors=True)
