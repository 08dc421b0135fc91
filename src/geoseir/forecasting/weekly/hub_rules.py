"""What a forecast hub accepts, from its `tasks.json`, in the hubverse's schema."""

import datetime
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geoseir.errors import InputError
from geoseir.inputs.names import listing, suggestion

QUANTILE, SAMPLE = "quantile", "sample"


def _allowed(values: dict[str, Any]) -> list[Any]:
    return [*(values.get("required") or ()), *(values.get("optional") or ())]


@dataclass(frozen=True)
class HubTask:
    """One target's quantiles for weeks ahead."""

    path: Path
    round_column: str
    """The column that dates a round, such as `reference_date`."""
    target: str
    task_ids: dict[str, dict[str, Any]]
    output_types: dict[str, dict[str, Any]]

    def allowed(self, column: str) -> list[Any]:
        return _allowed(self.task_ids[column])

    @property
    def levels(self) -> np.ndarray:
        return np.unique(_allowed(self.output_types[QUANTILE]["output_type_id"]))

    @property
    def round_dates(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(sorted(self.allowed(self.round_column)))

    @property
    def required_samples(self) -> int:
        rules = self.output_types.get(SAMPLE, {}).get("output_type_id_params", {})
        return rules["min_samples_per_task"] if rules.get("is_required") else 0

    def round_on(self, day: datetime.date) -> pd.Timestamp:
        """The first round in the week from that day."""
        dates = self.round_dates
        if not len(due := dates[(dates >= pd.Timestamp(day)) & (dates < pd.Timestamp(day) + pd.Timedelta(weeks=1))]):
            raise InputError(
                f"{self.path}: has no round in the week from {day}. Its rounds run from {dates[0].date()} to "
                f"{dates[-1].date()}. Give the hub's current file, or another day with --as-of."
            )
        return due[0]

    def submission(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows in the hub's own columns, after a check against all of its rules."""
        rows = rows.rename(columns={"reference_date": self.round_column}).assign(target=self.target)
        for column in [column for column in self.task_ids if column not in rows]:
            if len(values := self.allowed(column) or [None]) > 1:
                raise InputError(f"{self.path}: its forecasts are also by {column}. Choose another --target.")
            rows[column] = values[0]
        for kind, rules in self.output_types.items():
            if rules["value"]["type"] == "integer":
                rows.loc[rows["output_type"] == kind, "value"] = rows["value"].round()
        rows = rows[[*self.task_ids, "output_type", "output_type_id", "value"]]
        self._check(rows)
        return rows

    def _check(self, rows: pd.DataFrame) -> None:
        for column, rules in self.task_ids.items():
            present, allowed = set(rows[column].dropna().astype(str)), set(map(str, self.allowed(column)))
            if unknown := sorted(present - allowed):
                raise InputError(f"{self.path}: does not allow the {column} {listing(unknown)}. Get its current file.")
            if column != "target" and (lacking := sorted(set(map(str, rules.get("required") or ())) - present)):
                raise InputError(f"{self.path}: requires the {column} {listing(lacking)}. Add recent counts for it.")
        for kind, values in rows.groupby("output_type")["value"]:
            limits = self.output_types[str(kind)]["value"]
            if not values.between(limits.get("minimum", -np.inf), limits.get("maximum", np.inf)).all():
                raise InputError(f"{self.path}: the forecast is outside the values that it allows. Check --target.")


def _tasks(path: Path) -> list[HubTask]:
    return [
        HubTask(path, each_round["round_id"], target, task["task_ids"], task["output_type"])
        for each_round in json.loads(path.read_text(encoding="utf-8-sig"))["rounds"]
        for task in each_round["model_tasks"]
        if QUANTILE in task["output_type"] and _allowed(task["task_ids"].get("horizon", {}))
        for target in _allowed(task["task_ids"]["target"])
    ]


def read_hub_task(path: Path, target: str | None) -> HubTask:
    """Without a name, the hub's only target that has quantiles by horizon."""
    try:
        tasks = {task.target: task for task in _tasks(path) if len(task.round_dates) and task.allowed("location")}
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path}: is no hub's tasks.json with dated rounds ({error!r}). Give that file.") from None
    if target in tasks or (not target and len(tasks) == 1):
        return tasks[target or next(iter(tasks))]
    fault = (
        f"has no quantiles by horizon for {target!r}. {suggestion(target, tasks)}"
        if target
        else "has no single target."
    )
    raise InputError(f"{path}: {fault} Name one of its targets with --target: {listing(tasks)}.")
