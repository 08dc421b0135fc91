"""All of a study's figures: drawn, and saved with their captions."""

import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib

from geoseir.files import atomic, write_csv, write_record
from geoseir.render.drawing import STYLE, Picture, study_label
from geoseir.render.figure_data import figure_table
from geoseir.render.figures import (
    clusters,
    epidemic,
    forecasts,
    hotspots,
    immunity,
    outbreaks,
    parameters,
    parts,
    places,
    scenarios,
    settings,
    spatial_fit,
    validation,
)
from geoseir.render.palettes import BORDER, HELD_OUT
from geoseir.render.tables import Tables

TOPICS = (
    outbreaks,
    epidemic,
    immunity,
    clusters,
    parts,
    places,
    hotspots,
    settings,
    validation,
    scenarios,
    forecasts,
    spatial_fit,
    parameters,
)


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        # Matplotlib warns that it takes a coarser step between dates, which suits small panels.
        warnings.filterwarnings("ignore", "AutoDateLocator")
        yield


def pictures(tables: Tables) -> Iterator[Picture]:
    """Every figure that the study has. Call this, and draw them, within `styled`."""
    for picture in (picture for topic in TOPICS for picture in topic.pictures(tables)):
        colour = HELD_OUT if tables.is_synthetic else BORDER
        picture.figure.suptitle(study_label(tables), x=0.995, ha="right", size=8.5, color=colour)
        yield picture


def write_figures(folder: Path, tables: Tables) -> None:
    listed = []
    with atomic(folder) as temporary, styled():
        temporary.mkdir()
        for picture in pictures(tables):
            picture.figure.savefig(temporary / f"{picture.name}.png")
            if len(numbers := figure_table(picture.figure, tables.zone_labels)):
                write_csv(temporary / f"{picture.name}.csv", numbers)
            listed.append({key: value for key, value in picture._asdict().items() if key != "figure"})
        write_record(temporary / "figures.json", {"figures": listed})
        shutil.rmtree(folder, ignore_errors=True)
