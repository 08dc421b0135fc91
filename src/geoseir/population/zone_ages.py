"""The residents by zone and age group of a stored population, counted without loading the people."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from geoseir.ages import AGE_GROUPS, GROUPS
from geoseir.files import unreadable
from geoseir.ordering import counts_of
from geoseir.population.store import label_indices

BATCH_PEOPLE = 1_000_000


def count_by_zone_and_age(zone: np.ndarray, age_group: np.ndarray, zones: int) -> np.ndarray:
    return counts_of(zone.astype(np.int32, copy=False) * GROUPS + age_group, zones * GROUPS).reshape(zones, GROUPS)


def stored_by_zone_and_age(path: Path, zone_names: Sequence[str]) -> np.ndarray:
    counts = np.zeros((len(zone_names), GROUPS), int)
    try:
        for batch in pq.ParquetFile(path).iter_batches(BATCH_PEOPLE, columns=["zone", "age_group"], use_threads=False):
            zone, age_group = (
                label_indices(batch[column], labels)
                for column, labels in (("zone", zone_names), ("age_group", AGE_GROUPS))
            )
            counts += count_by_zone_and_age(zone, age_group, len(zone_names))
    except (OSError, KeyError, ValueError, pa.ArrowException) as error:
        raise unreadable(path, error) from None
    return counts
