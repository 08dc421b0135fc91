"""One replicate's infections as a table: the transmission tree, with its times."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from geoseir.files import FORMAT_VERSION, atomic, read_arrays, read_csv
from geoseir.notices import log
from geoseir.results import Results
from geoseir.settings import SETTINGS
from geoseir.simulation.replicate import Replicate
from geoseir.simulation.summary import CHANGES
from geoseir.study.load import stored_study


def event_table(replicate: Replicate, variant_names: list[str], zone_names: Sequence[str]) -> pd.DataFrame:
    """`person` and `infector` are rows of the population; an infector of -1 marks an initial case, and -2 an import."""
    infections = replicate.epidemic.infections
    table = pd.DataFrame({"person": infections["person"].astype("int32"), "infector": infections["infector"]})
    for name in ("exposed", "infectious", "removed"):
        table[f"{name}_day"] = infections[name]
    table["variant"] = pd.Categorical.from_codes(infections["variant"].astype("int16"), variant_names)
    table["episode"], table["symptoms_day"] = infections["episode"].astype("int32") + 1, replicate.symptom_times()
    table["setting"] = pd.Categorical.from_codes(replicate.settings.astype("int8"), SETTINGS)
    table["place_x"], table["place_y"] = replicate.place("x"), replicate.place("y")
    table["place_zone"] = pd.Categorical.from_codes(replicate.place("zone").astype("int32"), zone_names)
    # Times are not negative, so their bits sort as they do.
    keys = (table["exposed_day"].to_numpy().view(np.int32).astype(np.int64) << 32) + infections["person"]
    return table.take(np.argsort(keys)).reset_index(drop=True)


def write_events(path: Path, events: pd.DataFrame, scenario: str, index: int) -> None:
    about = {"format_version": str(FORMAT_VERSION), "scenario": scenario, "replicate": str(index)}
    with atomic(path) as temporary:
        pq.write_table(pa.Table.from_pandas(events).replace_schema_metadata(about), temporary)


def typical_replicate(results: Results, scenario: str) -> int:
    """The number of the replicate whose final size is the median."""
    table = read_csv(results.replicate_table, text=("scenario",))
    table = table[table["scenario"] == scenario].sort_values("infections", kind="stable")
    return int(table["replicate"].iloc[len(table) // 2])


def warn_if_not_as_stored(results: Results, scenario: str, index: int, replicate: Replicate) -> bool:
    """Warn, and return True, if a replicate that was replayed from its seed does not give its stored counts."""
    if not results.study.exists():
        return False
    study = stored_study(results.study)
    for first, last in results.spans(scenario, study.replicates, study.replicates_per_job):
        if first <= index <= last and (file := results.batch(scenario, first, last)).exists():
            stored = [counts[index - first] for counts in read_arrays(file, CHANGES).values()]
            if not np.array_equal(stored, replicate.changes):
                log.warning(
                    f"{file}: replicate {index} of {scenario!r} differs from the one stored here: it had "
                    f"{stored[0].sum():,} infections, and these events have {replicate.changes[0].sum():,}. The study "
                    "or its inputs have changed, or a correction to geoseir changes them (see docs/outputs.md). "
                    "Run the study again for results that match."
                )
                return True
    return False
