"""The record of a study's inputs."""

import hashlib

import fitted_town as town

from geoseir.analysis import provenance
from geoseir.results import Results


def test_a_folder_of_daily_files_is_hashed_as_a_listing_of_their_hashes(tmp_path, monkeypatch):
    (folder := tmp_path / "daily").mkdir()
    for name in ("b.csv", "a.csv"):
        (folder / name).write_text(name)
    (results := Results(tmp_path)).study.write_text("")
    monkeypatch.setattr(provenance, "all_files", lambda _: {"daily": folder})
    listing = "".join(f"{hashlib.sha256(name.encode()).hexdigest()}  {name}\n" for name in ("a.csv", "b.csv"))
    inputs = provenance.provenance_of(results, town.study())["inputs"]
    assert inputs == [{"file": "daily", "sha256": hashlib.sha256(listing.encode()).hexdigest()}]
