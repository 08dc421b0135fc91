"""A scenario's arrays on disk. Jobs map them into memory, so that those on one machine share one copy.

Each array is a file named by its path within `Ready`, such as `plan.contacts.radius_m.npy`.
"""

import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, get_type_hints

import numpy as np

from geoseir.files import atomic, read_arrays, read_versioned_record, unreadable, write_record
from geoseir.simulation.migrations import migrated_handovers, prepared_from_format_1
from geoseir.simulation.plan import Parameters, Plan
from geoseir.simulation.replicate import Handover, Ready
from geoseir.simulation.world import World

MARK = "prepared.json"


def _flattened(tables: Any, prefix: str = "") -> Iterator[tuple[str, np.ndarray]]:
    """The arrays within nested named tuples, each with its dotted path."""
    for name, value in tables._asdict().items():
        if isinstance(value, tuple):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _nested(kind: Any, arrays: Mapping[str, np.ndarray], prefix: str = "") -> Any:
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
        for name, array in _flattened(Ready(world, plan, draws)):
            np.save(temporary / f"{name}.npy", array)
        write_record(temporary / MARK, {"people": len(world.people.zone)})
        if (folder / MARK).exists():
            shutil.rmtree(folder)


def read_prepared(folder: Path) -> Ready:
    version, _ = read_versioned_record(folder / MARK)
    try:
        arrays = {file.stem: np.asarray(np.load(file, mmap_mode="r")) for file in folder.glob("[!.]*.npy")}
        return _nested(Ready, prepared_from_format_1(arrays) if version == 1 else arrays)
    except KeyError as error:
        raise unreadable(folder, ValueError(f"it lacks the array {error}")) from None
    except (OSError, ValueError, EOFError) as error:
        raise unreadable(folder, error) from None


def baseline_handovers(folder: Path, batches: Sequence[Path] = ()) -> Callable[[int], Handover | None]:
    """A function that gives, for a replicate of a prepared scenario, what it takes over from the baseline's same one.

    That is read from the baseline's stored `batches`, or else the baseline's replicate is run again.
    """
    if folder.name == "baseline" or not (scenario := read_prepared(folder)).follows_baseline:
        return lambda _: None
    stored: dict[int, Handover] = {}
    names = (*Handover._fields, "factors", "kept")
    for file in batches:
        batch = read_arrays(file, ("replicate", *names), optional=names)
        batch = migrated_handovers(batch, scenario.draws.fitted_variants.shape[-1])
        if "area_factors" in batch:
            handovers = map(Handover, *(batch[name] for name in Handover._fields))
            stored |= zip(batch["replicate"].tolist(), handovers, strict=True)
    return lambda index: stored.get(index) or read_prepared(folder.with_name("baseline")).replicate(index).handover
