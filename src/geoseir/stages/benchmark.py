"""Time geoseir beside its peers."""

import sys
from importlib import import_module

from geoseir.errors import InputError
from geoseir.project import SHIPPED
from geoseir.results import BENCHMARK, ROOT, Results


def run(with_peers: bool) -> None:
    regions = [Results(ROOT / name) for name in ("geneva", "switzerland")]
    if missing := [region.people for region in regions if not region.people.exists()]:
        raise InputError(f"{missing[0]}: no such file. Ask the workflow for it, or for the target `benchmark`.")
    # The benchmarks lie beside the workflow, where the peers' own environment can import them too.
    sys.path.insert(0, str(SHIPPED))
    import_module("benchmarks.speed").run(BENCHMARK, *(region.folder for region in regions), with_peers)
