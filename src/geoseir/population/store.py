"""Writing and reading a population as a Parquet file."""

import datetime
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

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
    return _read(path, (*OPTIONAL_COLUMNS, "day_zone"))


def read_homes(path: Path) -> Population:
    """The people without their groups and weights, which take most of the time and memory."""
    return _read(path, ())


def _read(path: Path | str, wanted: tuple[str, ...]) -> Population:
    try:
        with pa.OSFile(str(path)) as stream:
            return _population(path, pq.ParquetFile(stream, pre_buffer=False), wanted)
    except InputError:
        raise
    except (OSError, KeyError, ValueError, pa.ArrowException) as error:
        raise unreadable(path, error) from None


def _population(path: Path | str, file: pq.ParquetFile, wanted: tuple[str, ...]) -> Population:
    record = json.loads((file.schema_arrow.metadata or {}).get(METADATA_KEY, "{}"))
    check_version(path, record.get("format_version"))
    zone_names = tuple(record["zone_names"])
    labels = {"age_group": AGE_GROUPS, "zone": zone_names, "day_zone": zone_names}

    def column(name: str) -> np.ndarray:
        """It is read a row group at a time, so that no second copy of it is held."""
        parts = (
            file.read_row_group(at, [name], use_threads=False)[name].combine_chunks()
            for at in range(file.num_row_groups)
        )
        kind = (np.uint8 if name == "age_group" else np.uint16) if name in labels else None
        values, filled = (
            np.empty(file.metadata.num_rows, kind or file.schema_arrow.field(name).type.to_pandas_dtype()),
            0,
        )
        for part in parts:
            values[filled : filled + len(part)] = label_indices(part, labels[name]) if kind else part
            filled += len(part)
        return values

    names = ["x", "y", "age_group", "zone", *(name for name in wanted if name in file.schema_arrow.names)]
    columns: dict[str, Any] = {name: column(name) for name in names}
    return Population(
        zone_names=zone_names,
        crs=record["crs"],
        from_outside=tuple(record.get("from_outside", ())),
        listed_schools=tuple(map(tuple, record.get("listed_schools", ()))),
        school_coverage=tuple(np.array(record.get("school_coverage", ()), float).tolist()),
        covariates={
            name: ZoneValues(np.array(stored["values"]), tuple(map(datetime.date.fromisoformat, stored["dates"])))
            for name, stored in record.get("covariates", {}).items()
        },
        **columns,
    )


def label_indices(labels: pa.Array, names: Sequence[str]) -> np.ndarray:
    """The position of each label among the names. Only the distinct labels are looked up."""
    encoded = labels if pa.types.is_dictionary(labels.type) else labels.dictionary_encode()
    indices = pc.index_in(encoded.dictionary, value_set=pa.array(names)).take(encoded.indices)
    if indices.null_count:
        raise ValueError("it has unknown age groups or zones")
    return indices.to_numpy()
