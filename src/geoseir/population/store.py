"""Writing and reading a population as a Parquet file."""

import datetime
import json
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from geoseir.ages import AGE_GROUPS
from geoseir.errors import InputError
from geoseir.files import FORMAT_VERSION, atomic, check_version, unreadable
from geoseir.inputs.zone_values import ZoneValues
from geoseir.population.people import Population

METADATA_KEY = b"geoseir"
OPTIONAL_COLUMNS = ("cluster", "weight", "household", "workplace", "school", "day_x", "day_y")


def write_population(path: Path | str, population: Population) -> None:
    columns = {
        "x": population.x,
        "y": population.y,
        "age_group": pa.DictionaryArray.from_arrays(population.age_group.astype(np.int8), AGE_GROUPS),
        "zone": pa.DictionaryArray.from_arrays(population.zone.astype(np.int32), population.zone_names),
    }
    columns |= {name: values for name in OPTIONAL_COLUMNS if len(values := getattr(population, name))}
    if len(population.day_zone):
        columns["day_zone"] = pa.DictionaryArray.from_arrays(
            population.day_zone.astype(np.int32), population.zone_names
        )
    # The zones' names are stored separately, since a zone may have no residents.
    record = {"format_version": FORMAT_VERSION, "crs": population.crs, "zone_names": population.zone_names}
    record |= {"from_outside": population.from_outside} if population.from_outside else {}
    record["listed_schools"] = population.listed_schools
    record["school_coverage"] = [None if np.isnan(share) else share for share in population.school_coverage]
    record["covariates"] = {
        name: {"values": values.tolist(), "dates": list(map(str, dates))}
        for name, (values, dates) in population.covariates.items()
    }
    table = pa.table(columns, metadata={METADATA_KEY: json.dumps(record)})
    with atomic(path) as temporary:
        pq.write_table(table, temporary, use_dictionary=["age_group", "zone", "day_zone"])


def read_population(path: Path | str) -> Population:
    try:
        with Path(path).open("rb") as stream:
            # Reading ahead leaves a thread with Python's buffers, which can abort a program that ends soon after.
            table = pq.ParquetFile(stream, pre_buffer=False).read(use_threads=False)
        record = json.loads((table.schema.metadata or {}).get(METADATA_KEY, "{}"))
        check_version(path, record.get("format_version"))
        zone_names = tuple(record["zone_names"])
        optional = {name: np.array(table[name]) for name in OPTIONAL_COLUMNS if name in table.column_names}
        if "day_zone" in table.column_names:
            optional["day_zone"] = _indices(table["day_zone"], zone_names, np.uint16)
        return Population(
            x=np.array(table["x"]),
            y=np.array(table["y"]),
            age_group=_indices(table["age_group"], AGE_GROUPS, np.uint8),
            zone=_indices(table["zone"], zone_names, np.uint16),
            zone_names=zone_names,
            crs=record["crs"],
            from_outside=tuple(record.get("from_outside", ())),
            listed_schools=tuple(map(tuple, record.get("listed_schools", ()))),
            school_coverage=tuple(np.array(record.get("school_coverage", ()), float).tolist()),
            covariates={
                name: ZoneValues(np.array(stored["values"]), tuple(map(datetime.date.fromisoformat, stored["dates"])))
                for name, stored in record.get("covariates", {}).items()
            },
            **optional,
        )
    except InputError:
        raise
    except (OSError, KeyError, ValueError, pa.ArrowException) as error:
        raise unreadable(path, error) from None


def _indices(labels: pa.ChunkedArray, names: tuple[str, ...], dtype: type) -> np.ndarray:
    indices = pc.index_in(labels, value_set=pa.array(names))
    if indices.null_count:
        raise ValueError("it has unknown age groups or zones")
    return np.array(indices, dtype=dtype)
