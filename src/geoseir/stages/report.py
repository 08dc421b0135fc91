"""Write a study's report."""

from geoseir.files import write_text
from geoseir.render.report import report_html
from geoseir.results import Results
from geoseir.stages.showing import open_tables


def run(results: Results) -> None:
    write_text(results.report, report_html(open_tables(results)))
