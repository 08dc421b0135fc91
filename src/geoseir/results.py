"""The paths of the files in a study's result folder."""

import re
import zlib
from pathlib import Path

ROOT = Path("results")
KERNELS = ROOT / ".kernels"
BENCHMARK = ROOT / "benchmark"
MODEL, MECHANISTIC_MODEL = "geoseir-spatial", "geoseir-renewal"
EXTRAPOLATED_MODEL, WEEKLY_MODEL, FITTED_MODEL = MEMBERS = "geoseir-extrapolation", "geoseir-weekly", "geoseir-fit"
BASELINE_MODEL, LOG_WALK_MODEL, REGRESSION_MODEL = BASELINES = "geoseir-flat", "geoseir-logwalk", "geoseir-growth"


def folder_name(name: str) -> str:
    """A user's name made safe as a folder, and unique even where the file system ignores case."""
    if re.fullmatch(r"[a-z0-9_]+", name):
        return name
    return f"{re.sub(r'[^A-Za-z0-9_]+', '_', name)[:40]}-{zlib.crc32(name.encode()):08x}"


class Results:
    def __init__(self, folder: Path | str) -> None:
        self.folder = folder = Path(folder)
        self.study = folder / "study.yaml"
        self.provenance = folder / "provenance.json"
        self.people = folder / "population" / "people.parquet"
        self.geography = folder / "population" / "geography.gpkg"
        self.census = folder / "population" / "census.json"
        self.contacts = folder / "inputs" / "contacts.csv"
        self.tiles = folder / "inputs" / "tiles.json"
        self.synthetic_data = self.data("synthetic")
        self.fit = folder / "fit"
        self.ensemble = folder / "ensemble.csv"
        self.replicate_table = folder / "replicates.csv"
        self.summary = folder / "summary.json"
        self.weekly = folder / "weekly.csv"
        self.seroprevalence = folder / "seroprevalence.csv"
        self.validation = folder / "validation.csv"
        self.comparison = folder / "comparison.csv"
        self.costs = folder / "costs.csv"
        self.averted = folder / "averted.csv"
        self.outbreak_sizes = folder / "outbreak_sizes.csv"
        self.events = folder / "events.parquet"
        self.hotspots = folder / "hotspots.gpkg"
        self.zones = folder / "zones.csv"
        self.attack_rate = folder / "attack_rate.tif"
        self.maps = folder / "work" / "maps.npz"
        self.notices = folder / "work" / "notices"
        self.brief = folder / "work" / "brief.json"
        self.python_stamps = folder / "work" / "made_in_python.json"
        self.pooled = folder / "work" / "pooled"
        self.by_zone = folder / "by_zone.parquet"
        self.zone_fit = folder / "zone_fit.parquet"
        self.sensitivity = folder / "sensitivity.csv"
        self.surveys_left_out = folder / "surveys_left_out.csv"
        self.search = folder / "search"
        self.forecasts = folder / "forecasts"
        self.scores = folder / "forecasts" / "scores.csv"
        self.ratios = folder / "forecasts" / "ratios.csv"
        self.spatial_fit = folder / "spatial_fit" / "best.csv"
        self.spatial_evaluations = folder / "spatial_fit" / "evaluations.csv"
        self.outbreak = folder / "forecasts" / "outbreak.csv"
        self.introduction_risk = folder / "forecasts" / "introduction_risk.csv"
        self.outlook = folder / "outlook"
        self.profile = folder / "profile.csv"
        self.coverage = folder / "coverage.csv"
        self.parts = folder / "parts.csv"
        self.figures = folder / "figures"
        self.animation = folder / "animation.gif"
        self.report = folder / "report.html"
        self.outdated = folder / "outdated"

    def data(self, use: str) -> Path:
        return self.folder / "inputs" / use

    def data_to_fit(self, synthetic: object) -> Path:
        return self.synthetic_data if synthetic else self.data("fitted")

    def prepared(self, scenario: str) -> Path:
        return self.folder / "work" / "scenarios" / folder_name(scenario)

    def spatial_search(self, scenario: str) -> Path:
        return self.folder / "work" / "spatial_fit" / f"{folder_name(scenario)}.json"

    def part(self, name: str) -> "Results":
        return Results(self.folder / "parts" / folder_name(name))

    def forecast(self, cutoff: object, model: str = MODEL) -> Path:
        return self.forecasts / "model-output" / model / f"{cutoff}-{model}.csv"

    def coverage_batch(self, first: object, last: object) -> Path:
        return self.folder / "work" / "coverage" / f"{first}-{last}.csv"

    def alternative(self, index: object) -> Path:
        return self.folder / "work" / "sensitivity" / f"{index}.json"

    def batch(self, scenario: str, first: object, last: object) -> Path:
        return self.folder / "replicates" / folder_name(scenario) / f"{first}-{last}.npz"

    def spans(self, scenario: str, replicates: int, per_job: int) -> list[tuple[int, int]]:
        """The first and last replicate of each batch. Stored batches are reused, so only new replicates run."""
        folder = self.batch(scenario, 0, 0).parent
        matches = (re.fullmatch(r"(\d+)-(\d+)\.npz", path.name) for path in folder.glob("*.npz"))
        spans = sorted((int(match[1]), int(match[2])) for match in matches if match)
        last_of = {first: last for first, last in spans if 0 <= last - first < per_job}
        batches, first = [], 0
        while first < replicates:
            end = min(first + per_job, replicates)
            last = last_of.get(first, next((k for k in range(first + 1, end) if k in last_of), end) - 1)
            batches.append((first, last))
            first = last + 1
        return batches
