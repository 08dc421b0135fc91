"""What Snakemake and the Python API both do with a result folder, before the first job and after the last."""

from geoseir.files import read_notices, read_record, write_text
from geoseir.notices import Notices
from geoseir.stages.declaration import all_stages
from geoseir.stages.jobs import Folder
from geoseir.stages.stored import keep_notices
from geoseir.study.load import as_yaml, doubts

MOST_WARNINGS_SHOWN = 8


def start_folder(folder: Folder) -> None:
    """Write the study.yaml that the jobs read, and delete the warnings of jobs that the study no longer has."""
    results = folder.results
    write_text(results.study, as_yaml(folder.study))
    names = {stage.job_name(vars(job)) for stage in all_stages().values() for job in stage.jobs(folder)}
    for file in results.notices.rglob("*.json"):
        if file.relative_to(results.notices).as_posix().removesuffix(".json") not in names:
            file.unlink()
    if not folder.is_part:
        keep_notices(results, "_study", Notices(doubts(folder.study), []))


def closing_lines(whole: Folder, has_report: bool) -> list[str]:
    """The lines with which a run ends: the warnings, the main findings and the report's path."""
    results = whole.results
    warnings = read_notices(
        results.notices, {name: part.results.notices for name, part in whole.parts.items()}
    ).warnings
    lines = [f"warning: {text}" for text in warnings[:MOST_WARNINGS_SHOWN]]
    if len(warnings) > MOST_WARNINGS_SHOWN:
        lines.append(f"warning: {len(warnings) - MOST_WARNINGS_SHOWN} more are in the report.")
    if has_report and results.brief.exists():
        lines.append(f"{whole.study.title}{' (synthetic)' if whole.study.is_synthetic else ''}:")
        lines += [f"  {text}" for text in read_record(results.brief)["findings"]]
        lines.append(f"Report: {results.report}")
    return lines
