"""A scenario's arrays on disk. Jobs map them into memory, so that those on one machine share one copy."""

import shutil
from pathlib import Path
from typing import Any

import numpy as np

from geoseir.engine.arrays import People, Places
from geoseir.files import atomic, read_record, unreadable, write_record
from geoseir.simulation.plan import Parameters, Plan
from geoseir.simulation.world import Grid, World

MARK = "prepared.json"


def write_prepared(folder: Path, world: World, plan: Plan, draws: Parameters) -> None:
    with atomic(folder) as temporary:
        temporary.mkdir()
        for tables in (world.people, world.places, world.grid, plan, draws):
            for name, array in tables._asdict().items():
                np.save(temporary / f"{name}.npy", array)
        np.save(temporary / "zone_residents.npy", world.zone_residents)
        write_record(temporary / MARK, {"people": len(world.people.zone)})
        if (folder / MARK).exists():
            shutil.rmtree(folder)


def read_prepared(folder: Path) -> tuple[World, Plan, Parameters]:
    read_record(folder / MARK)

    def mapped(name: str) -> np.ndarray:
        try:
            return np.asarray(np.load(folder / f"{name}.npy", mmap_mode="r"))
        except (OSError, ValueError, EOFError) as error:
            raise unreadable(folder, error) from None

    def tables(kind: Any) -> Any:
        return kind(*map(mapped, kind._fields))

    world = World(tables(People), tables(Places), tables(Grid), mapped("zone_residents"))
    return world, tables(Plan), tables(Parameters)
