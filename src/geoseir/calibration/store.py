"""Fits on disk."""

from dataclasses import dataclass
from pathlib import Path
from typing import NotRequired, TypedDict, cast

import numpy as np
import pandas as pd

from geoseir.files import read_arrays, read_csv, read_record, write_arrays, write_csv, write_record
from geoseir.simulation.migrations import migrated_fit
from geoseir.simulation.plan import Parameters
from geoseir.study.model import Study


class Diagnostics(TypedDict):
    optimiser_converged: bool
    correction_converged: bool | None
    cost: float
    start_costs: list[float]
    starts_at_best: int
    correction: list[dict[str, float]]
    on_fresh_seeds: dict[str, float]
    # Fits of version 1.0 lack the next three.
    guided: NotRequired[bool]
    size_fixed_by: NotRequired[dict[str, float]]
    learned_sds: NotRequired[dict[str, float]]
    method: NotRequired[str]  # `particles`; absent for the renewal equation
    start: NotRequired[str]  # the study's, in a stored fit


@dataclass
class Fitted:
    estimate: Parameters
    draws: Parameters
    table: pd.DataFrame  # parameter, kind, estimate, low90, high90, at_bound; dates as days
    sizes: dict[str, float]  # the negative binomial's, by series
    diagnostics: Diagnostics
    effects: pd.DataFrame | None = None  # of the zones' covariates, from a fit by zone


def readable_table(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """Dates as dates, and numbers to three digits."""
    shown = table.drop(columns="kind")
    for column in {"estimate", "low90", "high90", "true"} & set(table):
        shown[column] = [
            "" if np.isnan(value) else str(study.date_of(value + 0.5)) if kind == "date" else float(f"{value:.3g}")
            for kind, value in zip(table["kind"], table[column], strict=True)
        ]
    return shown


def _to_three_digits(value: object) -> object:
    return float(f"{value:.3g}") if isinstance(value, float) else value


def write_fit(folder: Path, study: Study, fitted: Fitted) -> None:
    arrays = {f"estimate.{name}": values for name, values in fitted.estimate._asdict().items()}
    arrays |= {f"draws.{name}": values.astype(np.float32) for name, values in fitted.draws._asdict().items()}
    write_arrays(folder / "draws.npz", arrays, compress=True)
    write_csv(folder / "parameters.csv", readable_table(study, fitted.table))
    if fitted.effects is not None:
        write_csv(folder / "effects.csv", fitted.effects.map(_to_three_digits))
    else:
        (folder / "effects.csv").unlink(missing_ok=True)
    record = {"synthetic": study.is_synthetic, "start": study.start, **fitted.diagnostics, "sizes": fitted.sizes}
    write_record(
        folder / "fit.json",
        record | {"parameters": fitted.table.astype(object).where(fitted.table.notna(), None).to_dict("records")},
    )


def read_fit(folder: Path) -> Fitted:
    arrays, record = migrated_fit(read_arrays(folder / "draws.npz")), read_record(folder / "fit.json")
    estimate, draws = (
        Parameters(*(arrays[f"{kind}.{name}"] for name in Parameters._fields)) for kind in ("estimate", "draws")
    )
    table, sizes = pd.DataFrame(record.pop("parameters")), record.pop("sizes")
    effects = read_csv(path, ("covariate",)) if (path := folder / "effects.csv").exists() else None
    return Fitted(estimate, draws, table, sizes, cast(Diagnostics, record), effects)
