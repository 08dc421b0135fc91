"""A scenario's arrays on disk. Jobs map them into memory, so that those on one machine share one copy.

Each array is a file named by its path within `Ready`, such as `plan.contacts.radius_m.npy`. The steering
records, which hold text and vary in length, are in `prepared.json`.
"""

import shutil
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, get_type_hints

import numpy as np

from geoseir.files import atomic, read_versioned_record, unreadable, write_record
from geoseir.simulation.migrations import prepared_from_format_1, steering_from_format_1
from geoseir.simulation.plan import Parameters, Plan
from geoseir.simulation.replicate import Handover, Ready
from geoseir.simulation.world import World
from geoseir.steering.records import Steering

MARK = "prepared.json"
STEERING = "plan.policy.steering"


def _flattened(tables: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The values within nested named tuples, each with its dotted path."""
    for name, value in tables._asdict().items():
        if isinstance(value, tuple):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _nested(kind: Any, arrays: Mapping[str, Any], prefix: str = "") -> Any:
    """The inverse of `_flattened`."""
    return kind(
        *(
            _nested(field, arrays, f"{prefix}{name}.") if hasattr(field, "_fields") else arrays[prefix + name]
            for name, field in get_type_hints(kind).items()
        )
    )


def write_prepared(folder: Path, world: World, plan: Plan, draws: Parameters) -> None:
    with atomic(folder) as temporary:
        temporary.mkdir()
        arrays = dict(_flattened(Ready(world, plan, draws)))
        steering = arrays.pop(STEERING)
        for name, array in arrays.items():
            np.save(temporary / f"{name}.npy", array)
        write_record(temporary / MARK, {"people": len(world.people.zone), "steering": steering and steering.stored()})
        if (folder / MARK).exists():
            shutil.rmtree(folder)


def read_prepared(folder: Path) -> Ready:
    version, record = read_versioned_record(folder / MARK)
    try:
        arrays = {file.stem: np.asarray(np.load(file, mmap_mode="r")) for file in folder.glob("[!.]*.npy")}
        if version == 1:
            record["steering"], arrays = steering_from_format_1(arrays), prepared_from_format_1(arrays)
        return _nested(Ready, arrays | {STEERING: record["steering"] and Steering.from_stored(record["steering"])})
    except KeyError as error:
        raise unreadable(folder, ValueError(f"it lacks {error}")) from None
    except (OSError, ValueError, TypeError, EOFError) as error:
        raise unreadable(folder, error) from None


def baseline_handovers(folder: Path) -> Callable[[int], Handover | None]:
    """A function that gives, for a replicate of a prepared scenario, what it takes over from the baseline's same one.

    The baseline's replicate is run again for that, since a record of each of its cases would be too large to store.
    """
    if folder.name == "baseline" or not read_prepared(folder).follows_baseline:
        return lambda _: None
    return read_prepared(folder.with_name("baseline")).handover
