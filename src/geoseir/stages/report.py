"""Write a study's report."""

from geoseir.files import write_text
from geoseir.render.report import report_html
from geoseir.render.report_tables import Tables
from geoseir.results import Results
from geoseir.stages.opening import open_study


def run(results: Results) -> None:
    study = open_study(results)
    parts = tuple(Tables(open_study(results.part(name)), results.part(name), name=name) for name in study.parts)
    write_text(results.report, report_html(Tables(study, results, parts)))
