"""Run a batch of replicates. It imports little, since many such jobs start."""

from pathlib import Path

from geoseir.simulation.prepared import read_prepared
from geoseir.simulation.replicate import run_replicate
from geoseir.simulation.summary import summarise, write_batch


def run(prepared: Path, first: int, last: int, out: Path) -> None:
    world, plan, draws = read_prepared(prepared)
    indices = range(first, last + 1)
    write_batch(out, first, (summarise(world, run_replicate(world, plan, draws.draw(k), k)) for k in indices))
