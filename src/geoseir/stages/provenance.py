"""Record what a result came from: inputs, versions and seeds."""

import platform
import re
from importlib import metadata
from pathlib import Path

from geoseir.files import sha256, write_record
from geoseir.inputs.named import named_paths
from geoseir.inputs.sources import read_sources
from geoseir.project import DOWNLOADS, PACKAGE
from geoseir.results import Results
from geoseir.simulation.replicate import ENSEMBLE, engine_key
from geoseir.stages.opening import open_study
from geoseir.stamps import digest
from geoseir.study.needs import all_files


def _input(reference: str, path: Path) -> dict[str, str]:
    source = read_sources().get(path.relative_to(DOWNLOADS).as_posix()) if path.is_relative_to(DOWNLOADS) else None
    credit = {"publisher": source.publisher, "terms": source.terms, "url": source.url} if source else {}
    return {"file": reference, "sha256": sha256(path), **credit}


def run(results: Results) -> None:
    study = open_study(results)
    files = all_files(study)
    if study.population.raster and study.population.raster.source and not study.parts:
        files |= {str(path): path for path in named_paths(study.population)}
    required = [re.split(r"[^\w-]", line)[0] for line in metadata.requires("geoseir") or [] if "extra ==" not in line]
    record = {
        "synthetic": study.is_synthetic,
        "study_sha256": sha256(results.study),
        "inputs": [_input(reference, path) for reference, path in files.items()],
        "source_digest": digest([sha256(path) for path in sorted(PACKAGE.rglob("*.py"))]),
        "versions": {"python": platform.python_version()}
        | {name: metadata.version(name) for name in ("geoseir", *required)},
        "seeds": {
            "study": study.seed,
            "population": study.population.seed,
            "replicates": [f"{engine_key(study.seed, ENSEMBLE, index):016x}" for index in range(study.replicates)],
        },
    }
    write_record(results.provenance, record)
