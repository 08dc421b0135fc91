"""The record of what a result came from: its inputs, software versions and seeds."""

import hashlib
import platform
import re
from importlib import metadata
from pathlib import Path

from geoseir.files import read_record, sha256
from geoseir.inputs.sources import read_sources
from geoseir.project import DOWNLOADS
from geoseir.results import Results
from geoseir.simulation.replicate import ENSEMBLE, engine_key
from geoseir.stamps import package_digest
from geoseir.study.load import stored_study
from geoseir.study.model import Study
from geoseir.study.needs import all_files


def _input_sha256(path: Path) -> str:
    """The hash of a file. For a folder, it is the hash of a listing of its files as `sha256sum` prints one."""
    if not path.is_dir():
        return sha256(path)
    names = sorted(file.relative_to(path).as_posix() for file in path.rglob("*") if file.is_file())
    return hashlib.sha256("".join(f"{sha256(path / name)}  {name}\n" for name in names).encode()).hexdigest()


def _input(reference: str, path: Path) -> dict[str, str]:
    source = read_sources().get(path.relative_to(DOWNLOADS).as_posix()) if path.is_relative_to(DOWNLOADS) else None
    credit = {"publisher": source.publisher, "terms": source.terms, "url": source.url} if source else {}
    return {"file": reference, "sha256": _input_sha256(path), **credit}


def _seeds(study: Study) -> dict[str, object]:
    return {
        "study": study.seed,
        "population": study.population.seed,
        "replicates": [f"{engine_key(study.seed, ENSEMBLE, index):016x}" for index in range(study.replicates)],
    }


def provenance_of(results: Results, study: Study) -> dict[str, object]:
    files = all_files(study)
    parts = {name: stored_study(results.part(name).study) for name in study.parts}
    for member, folder in [(part, results.part(name)) for name, part in parts.items()] or [(study, results)]:
        if member.population.raster and member.population.raster.source:
            files |= {tile: Path(tile) for tile in read_record(folder.tiles)["tiles"]}
    required = [re.split(r"[^\w-]", line)[0] for line in metadata.requires("geoseir") or [] if "extra ==" not in line]
    record: dict[str, object] = {
        "synthetic": study.is_synthetic,
        "study_sha256": sha256(results.study),
        "inputs": [_input(reference, path) for reference, path in files.items()],
        "source_digest": package_digest(),
        "versions": {"python": platform.python_version()}
        | {name: metadata.version(name) for name in ("geoseir", *required)},
        "seeds": _seeds(study),
    }
    if parts:
        record["seeds_of_parts"] = {name: _seeds(part) for name, part in parts.items()}
    return record
