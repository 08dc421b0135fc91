"""Fetch the tiles of a study's named raster source."""

from geoseir.files import sha256, write_record
from geoseir.inputs.named import fetch_named
from geoseir.project import mirror_folder
from geoseir.results import Results
from geoseir.stages.opening import open_study


def run(results: Results) -> None:
    tiles = fetch_named(open_study(results).population, mirror_folder())
    write_record(results.tiles, {"tiles": {str(tile): sha256(tile) for tile in tiles}})
