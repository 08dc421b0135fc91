"""From the benchmark's timings to ratios, and whether they meet the targets."""

import numpy as np
import pandas as pd
from scipy.special import lambertw

from benchmarks.peers import IDLE_DAYS
from benchmarks.timing import DAYS, R0

WELL_MIXED_FINAL_SIZE = 1 + lambertw(-R0 * np.exp(-R0)).real / R0
FINAL_SIZE_TOLERANCE = 0.04
OWN_TOOLS = ("geoseir", "floor")


def with_rates(table: pd.DataFrame) -> pd.DataFrame:
    """A peer whose final size is off has run another job, and is not compared."""
    final_size = table["infections"] / table["people"]
    as_theory = (final_size - WELL_MIXED_FINAL_SIZE).abs() <= FINAL_SIZE_TOLERANCE
    return table.assign(
        infections_per_second=(table["infections"] / table["cpu_seconds"]).round(),
        ns_per_infection=1e9 * table["cpu_seconds"] / table["infections"],
        bytes_per_person=1e6 * (table["peak_mb"] - table["interpreter_mb"]) / table["people"],
        final_size=final_size,
        final_size_as_theory=as_theory.where(~table["tool"].isin(OWN_TOOLS) & (table["job"] == "common")),
    )


def _row(figure: str, value: float, least: float | None = None, most: float | None = None) -> list[object]:
    target = f"at least {least}" if least else f"at most {most}" if most else ""
    met = value >= least if least else value <= (most or np.inf)
    return [
        figure,
        round(value, 2),
        target,
        "not measured" if np.isnan(value) else target and ("met" if met else "missed"),
    ]


def leads(rows: pd.DataFrame) -> pd.Series:
    """By round, geoseir's infections a second in the common job over those of the peer that took turns with it."""
    rows = rows.dropna(subset="round").set_index("round")
    rates = rows["infections"] / rows["cpu_seconds"]
    return rates[rows["tool"] == "geoseir"] / rates[rows["tool"] != "geoseir"]


def target_table(table: pd.DataFrame, lead: pd.Series, commands: dict[str, float]) -> pd.DataFrame:
    ours, floor, covasim = (table[table["tool"] == tool].set_index("job") for tool in (*OWN_TOOLS, "covasim"))
    ours, peer = ours.reindex(ours.index.union(["country", "fitted_geneva"])), covasim.reindex(["full"]).iloc[0]
    cost, country = ours["ns_per_infection"], ours.loc["country"]
    by_radius = cost[cost.index.str.startswith("radius")]
    # No peer can be quicker with all the features than the fastest is with none.
    plainest = table["ns_per_infection"][table["final_size_as_theory"].eq(True)].min()
    others = table.set_index(["tool", "job"]).reindex(
        [("starsim", "full"), ("laser-measles", "measles"), ("memilio", "idle")]
    )
    (starsim, laser, _), idle_year = others["ns_per_infection"], others["cpu_seconds"].iloc[2] * DAYS / IDLE_DAYS
    rows = [
        _row("infections a second, over the fastest peer's", lead.median(), least=20),
        _row("the same in the worst round", lead.min()),
        _row("the same in the best round", lead.max()),
        _row("full model: infections a second, over Covasim's", peer["ns_per_infection"] / cost["full"], least=50),
        _row("full model: infections, over Covasim's", ours["infections"]["full"] / peer["infections"]),
        _row("full model: infections a second, over Starsim's", starsim / cost["full"]),
        _row("measles: infections a second, over laser-measles's", laser / cost["measles"], least=1),
        _row("MEmilio's time for a year without infection, over `common`", idle_year / ours["cpu_seconds"]["common"]),
        _row("full model: infections a second, over the fastest peer's in `common`", plainest / cost["full"], least=1),
        _row("time per infection, England over Geneva", cost["country"] / cost["fitted_geneva"], most=2),
        _row("bytes a person above the interpreter's, England", country["bytes_per_person"], most=120),
        _row("of those, the bytes that jobs share", 1e6 * country["shared_mb"] / country["people"]),
        _row("time per infection, Switzerland over Geneva", cost["switzerland"] / cost["common"], most=2),
        _row("bytes a person above the interpreter's, Switzerland", ours["bytes_per_person"]["switzerland"], most=64),
        _row("time per infection, slowest radius over fastest", by_radius.max() / by_radius.min(), most=1.5),
        _row("replicate stage, two cores over one", commands["two_cores_over_one"], least=1.8),
        _row("start-up of a replicate job, seconds", commands["start_up_seconds"], most=1.5),
        _row("geoseir --help, seconds", commands["help_seconds"], most=0.5),
        *(_row(f"time over the floor, {job}", cost[job] / least) for job, least in floor["ns_per_infection"].items()),
    ]
    return pd.DataFrame(rows, columns=["figure", "value", "target", "verdict"])
