"""Check a study and write it out with every default filled in."""

from typing import Any

from geoseir.files import write_text
from geoseir.results import Results
from geoseir.study.load import as_yaml, load_study, part_of


def run(results: Results, name: str, part: str | None, overrides: dict[str, Any]) -> None:
    study = load_study(name, **overrides)
    write_text(results.study, as_yaml(part_of(study, part) if part else study))
