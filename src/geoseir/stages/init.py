"""Make a folder for a user's own studies."""

from pathlib import Path

from geoseir.files import write_text
from geoseir.project import SHIPPED

EXAMPLE = """\
# Run this with: geoseir run --cores all my_study
# It inherits every key of the synthetic demo. Copy a file of examples/ here to start from another study.
extends: demo
replicates: 20
"""


def run(folder: Path) -> None:
    """Files that are there already are left as they are."""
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
