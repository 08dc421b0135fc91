"""What the stages that draw begin with."""

from geoseir.render.tables import Tables
from geoseir.results import Results
from geoseir.stages.opening import open_study


def open_tables(results: Results) -> Tables:
    study = open_study(results)
    parts = tuple(Tables(open_study(results.part(name)), results.part(name), name=name) for name in study.parts)
    return Tables(study, results, parts)
