"""How the trials are divided into jobs, and where their files go."""

from pathlib import Path

from geoseir.results import ROOT
from geoseir.trials.design import DATA_KINDS

TRIALS = ROOT / "trials"
EPIDEMICS_PER_BATCH = 10
TRIAL_TABLE, ACCURACY_TABLE, CHECKS_TABLE, FIGURE = "trials.csv", "summary.csv", "checks.csv", "trials.png"


def trial_folder(seed_set: str) -> Path:
    """The results on the tuning seeds have a folder of their own, so that they never replace the reported ones."""
    return TRIALS if seed_set == "reporting" else TRIALS / seed_set


def batch_epidemics(first: int, last: int) -> range:
    """A batch holds one kind of data, whose fits have few array shapes and so share their compiled code."""
    return range(first, last + 1, len(DATA_KINDS))


def batch_spans(epidemics: int) -> list[tuple[int, int]]:
    """The first and the last epidemic of each batch."""
    spans = []
    for kind in range(len(DATA_KINDS)):
        of_kind = batch_epidemics(kind, epidemics - 1)
        batches = (of_kind[at : at + EPIDEMICS_PER_BATCH] for at in range(0, len(of_kind), EPIDEMICS_PER_BATCH))
        spans += [(batch[0], batch[-1]) for batch in batches]
    return sorted(spans)


def batch_table(seed_set: str, first: object, last: object) -> Path:
    return TRIALS / "work" / seed_set / f"{first}-{last}.csv"
