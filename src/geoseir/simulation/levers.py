"""From a study's interventions to the rules, limits, imports and daily factors of a plan."""

import datetime
import zlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geoseir.engine.arrays import ABSENCE, CAP, CLOSURE, CONTROL, CORDON, ISOLATION, REDUCTION
from geoseir.errors import InputError
from geoseir.notices import log
from geoseir.population.people import Population
from geoseir.settings import AT_WORK, SETTINGS
from geoseir.simulation.drivers import interpolated, mobility_change, percent_series
from geoseir.simulation.seeding import Streams
from geoseir.simulation.zones import age_mask, bit_mask, chosen_zones
from geoseir.study.disease import daily
from geoseir.study.levers import (
    AtPlaces,
    Closure,
    Commuters,
    ContactReduction,
    Control,
    Cordon,
    GroupCap,
    Importation,
    Isolation,
    MobilityLimit,
    ObservedMobility,
    Restriction,
    Seasonality,
    Shift,
    Timed,
    Variant,
    WorkFromHome,
)
from geoseir.study.model import Study
from geoseir.study.responses import Response

DAYS_A_YEAR = 365.25


@dataclass
class Effects:
    """What a study's interventions add up to. Rules and limits are records by field name."""

    study: Study
    population: Population
    known_until: datetime.date | None
    unprotected: np.ndarray
    """By person, whether they start without immunity."""
    rules: list[dict[str, float]] = field(default_factory=list)
    limits: list[dict[str, float]] = field(default_factory=list)
    responses: list[dict[str, Any]] = field(default_factory=list)
    switches: list[dict[str, Any]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.days = np.arange(self.study.days)
        self.beta_day, self.beta_factor = self.days.copy(), np.ones(self.study.days)
        self.setting_factor = np.ones((len(SETTINGS), self.study.days))
        self.zone_sets = [chosen_zones(self.population, None, "")]
        self.streams = Streams(self.study, self.population, self.zone_sets, self.unprotected)
        for name, lever in self.study.interventions.items():
            if isinstance(lever, Restriction):
                if (lever.start_at_infections or 0) > len(self.population):
                    log.warning(
                        f"interventions.{name}.start_at_infections: is more than the {len(self.population):,} "
                        "residents, so it never starts. Give fewer."
                    )
                first = len(self.zone_sets)
                self._restrict(name, lever, chosen_zones(self.population, lever.zones, f"interventions.{name}.zones"))
                if lever.when:
                    rows, when = list(range(first, len(self.zone_sets))), lever.model_dump()["when"]
                    self.switches.append({"name": name, "rows": rows, "start": self._span(lever)[0], "when": when})
            elif isinstance(lever, Importation):
                self.streams.add_importation(name, lever, lever.per_day * self._active(lever))
            elif isinstance(lever, Commuters):
                share = daily(lever.infectious_share, self.study.start, self.study.days)
                self.streams.add_commuters(name, lever, share * self._active(lever))
            elif isinstance(lever, ObservedMobility):
                change = mobility_change(self.study, lever.series, f"interventions.{name}.series", self.known_until)
                change = np.maximum(change.rolling(7, 1, center=True).mean().to_numpy() / 100, -1)
                self.setting_factor[np.isin(SETTINGS, lever.settings)] *= 1 + self._active(lever) * change
            elif isinstance(lever, Shift):
                self._shift(lever)
            else:
                self.beta_factor *= 1 + self._active(lever) * self._rise(name, lever)

    def _span(self, lever: Timed) -> tuple[float, float]:
        start = (self.study.day_of(lever.start) if lever.start else 0) + getattr(lever, "delay_days", 0)
        if lever.days is not None:
            return start, start + lever.days
        return start, self.study.day_of(lever.end) + 1 if lever.end else np.inf

    def _active(self, lever: Timed) -> np.ndarray:
        """The share of each day on which the lever is in force."""
        start, end = self._span(lever)
        return np.clip(np.minimum(self.days + 1, end) - np.maximum(self.days, start), 0, 1)

    def _zone_set(self, zones: np.ndarray) -> int:
        self.zone_sets.append(zones)
        return len(self.zone_sets) - 1

    def _rise(self, name: str, lever: Seasonality | Variant) -> np.ndarray:
        if isinstance(lever, Seasonality):
            return lever.amplitude * np.cos(2 * np.pi * (self.days - self.study.day_of(lever.peak)) / DAYS_A_YEAR)
        if lever.observed_percent:
            # A variant's share is often known only for a whole country, so it takes no default region.
            path, file = f"interventions.{name}.observed_percent", lever.observed_percent.file
            series = percent_series(self.study, lever.observed_percent, path, self.known_until)
            if not series["value"].between(0, 100).all():
                raise InputError(f"{file}: holds values outside 0-100. Name the percentages in `{path}.value_column`.")
            if 0 < series["value"].max() <= 1:
                log.warning(f"{file}: every value is at most 1. `{path}` takes percent, so multiply shares by 100.")
            return lever.advantage * interpolated(series, self.study.days) / 100
        if not isinstance(lever.share, dict):
            return np.full(self.study.days, lever.advantage * (lever.share or 0))
        dates, shares = zip(*sorted(lever.share.items()), strict=True)
        return lever.advantage * np.interp(self.days, [self.study.day_of(date) for date in dates], shares)

    def _shift(self, lever: Shift) -> None:
        start, end = (int(np.clip(edge, 0, self.study.days)) for edge in self._span(lever))
        if start < end:
            moved = self.days[max(start + min(lever.by_days, 0), 0) : end + max(lever.by_days, 0)]
            self.beta_day[moved] = self.beta_day[np.clip(moved - lever.by_days, max(start - 1, 0), end - 1)]

    def _restrict(self, name: str, lever: Restriction, zones: np.ndarray) -> None:
        start, end = self._span(lever)
        scope = {
            "start": start,
            "end": end,
            "ages": age_mask(getattr(lever, "ages", None)),
            "zones": self._zone_set(zones),
            "trigger": lever.start_at_infections or 0,
        }
        if isinstance(lever, Response):
            self._respond(name, lever, scope)
        elif isinstance(lever, MobilityLimit):
            share = 1 if lever.global_share is None else lever.global_share
            self.limits.append(scope | {"radius_m": lever.radius_m or np.inf, "global_share": share})
        elif isinstance(lever, ContactReduction):
            settings = bit_mask(np.isin(SETTINGS, lever.settings or SETTINGS))
            self._rule(scope | {"settings": settings}, REDUCTION, 1 - lever.reduction)
        elif isinstance(lever, AtPlaces):
            scope |= {"settings": bit_mask(np.isin(SETTINGS, lever.settings))}
            if isinstance(lever, Closure):
                self._rule(scope | {"uptake": lever.share}, CLOSURE, 0)
            elif isinstance(lever, GroupCap):
                self.rules.append(scope | {"kind": CAP, "factor": lever.size})
        elif isinstance(lever, WorkFromHome):
            self._rule(scope | {"settings": 1 << AT_WORK, "uptake": lever.share}, ABSENCE, 0)
        elif isinstance(lever, Cordon):
            self._rule(scope, CORDON, 1 - lever.reduction)
        elif isinstance(lever, Isolation):
            self._rule(scope, ISOLATION, lever.level)
        elif isinstance(lever, Control):
            self._control(lever, scope, zones)

    def _respond(self, name: str, lever: Response, scope: dict[str, float]) -> None:
        delay = self.study.vaccination.protection_delay_days if self.study.vaccination else 0
        own = {"key": zlib.crc32(name.encode()), "protection_delay_days": delay, "delayed_start": scope["start"]}
        waits = {"start": np.inf} if lever.start_at_infections else {}
        self.responses.append(lever.model_dump(mode="json") | scope | own | waits)

    def _rule(self, scope: dict[str, float], kind: int, kept: float) -> None:
        if kept < 1 and scope["start"] < scope["end"]:
            self.rules.append(scope | {"kind": kind, "factor": kept})

    def _control(self, lever: Control, scope: dict[str, float], zones: np.ndarray) -> None:
        mean = lever.adherence_level or lever.level
        size = (lever.adherence_size or 0) if mean > 0 else 0
        scope = scope | {"uptake": lever.uptake, "adherence_mean": mean, "adherence_size": size}
        if not (lift := lever.lift):
            self._rule(scope, CONTROL, lever.level)
            return
        order = np.flatnonzero(zones)
        lifts = np.minimum(
            scope["start"] + lift.first_after_days + lift.every_days * np.arange(len(order)), scope["end"]
        )
        # One rule for each spell between lifts keeps the rules in force at any time few.
        for turn, (begin, until) in enumerate(zip([scope["start"], *lifts[:-1]], lifts, strict=True)):
            spell = scope | {"start": begin, "end": until}
            still = np.isin(np.arange(len(zones)), order[turn:])
            self._rule(spell | {"zones": self._zone_set(still)}, CONTROL, lever.level)
            if turn:
                lifted = self._zone_set(np.arange(len(zones)) == order[turn - 1])
                self._rule(spell | {"zones": lifted}, ISOLATION, lift.isolation_level)
