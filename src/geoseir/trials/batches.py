"""How the trials are divided into jobs."""

from geoseir.trials.design import DATA_KINDS

EPIDEMICS_PER_BATCH = 10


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
