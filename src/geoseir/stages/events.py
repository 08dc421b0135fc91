"""Run one replicate again, and keep its every event."""

import pyarrow as pa
import pyarrow.parquet as pq

from geoseir.analysis.events import event_table
from geoseir.files import FORMAT_VERSION, atomic, read_csv
from geoseir.results import Results
from geoseir.simulation.prepared import read_prepared
from geoseir.simulation.replicate import run_replicate
from geoseir.study.model import BASELINE


def typical_replicate(results: Results, scenario: str) -> int:
    """The one whose final size is the median."""
    table = read_csv(results.replicate_table, text=("scenario",))
    table = table[table["scenario"] == scenario].sort_values("infections", kind="stable")
    return int(table["replicate"].iloc[len(table) // 2])


def run(results: Results, scenario: str = BASELINE, replicate: int | None = None, out: str | None = None) -> None:
    world, plan, draws = read_prepared(results.prepared(scenario))
    index = typical_replicate(results, scenario) if replicate is None else replicate
    events = event_table(run_replicate(world, plan, draws.draw(index), index).epidemic.infections)
    about = {"format_version": str(FORMAT_VERSION), "scenario": scenario, "replicate": str(index)}
    with atomic(out or results.events) as temporary:
        pq.write_table(pa.Table.from_pandas(events).replace_schema_metadata(about), temporary)
