"""What a study's levers add up to. Each lever's handler, in `levers`, writes its part into a `LeverEffects`."""

import datetime
import zlib
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

from geoseir.notices import log
from geoseir.population.people import Population
from geoseir.settings import SETTINGS
from geoseir.simulation.costs import Burden
from geoseir.simulation.seeding import Streams
from geoseir.simulation.zones import age_mask, chosen_zones
from geoseir.steering.levers import ResponseRecord
from geoseir.steering.switches import SwitchRecord, TriggerRecord
from geoseir.study.lever_base import Restriction, Timed
from geoseir.study.model import Study
from geoseir.study.triggers import Trigger

Spans = list[tuple[float, float]]
AnyLever = TypeVar("AnyLever", bound=Timed)
Handler = Callable[["LeverEffects", str, AnyLever], None]
TIMING_KEYS = {"start", "end", "days", "periods", "delay_days"}


class Registration(NamedTuple):
    handler: Handler[Any]
    moves_dates: bool


HANDLERS: dict[type[Timed], Registration] = {}


def handles(*classes: type[AnyLever], moves_dates: bool = False) -> Callable[[Handler[AnyLever]], Handler[AnyLever]]:
    """Register a function of the effects, a lever's name and the lever as the handler of these config classes.

    A subclass does not inherit its parent's handler, which would ignore its new keys. A handler that `moves_dates`
    runs before the others.
    """

    def register(handler: Handler[AnyLever]) -> Handler[AnyLever]:
        HANDLERS.update(dict.fromkeys(classes, Registration(handler, moves_dates)))
        return handler

    return register


def _registration(lever: Timed) -> Registration:
    if type(lever) not in HANDLERS:
        name = type(lever).__name__
        raise NotImplementedError(f"{name} has no handler. Register one in simulation/levers.py with @handles({name}).")
    return HANDLERS[type(lever)]


def overlap(spans: Spans, start: float, end: float) -> Spans:
    """The parts of the spans that lie between two times."""
    return [(max(first, start), min(last, end)) for first, last in spans if max(first, start) < min(last, end)]


class Scope(NamedTuple):
    """When a restriction is in force, and whom it covers."""

    spans: Spans
    ages: int  # a bit for each age group
    zones: int  # a row of the zone sets
    trigger: int  # the cumulative infections from whose day the spans count, or 0
    identity: int  # a hash of the lever's name and of its keys, but for its dates

    def records(self, **fields: Any) -> list[dict[str, Any]]:
        """One for each span."""
        shared = {"ages": self.ages, "zones": self.zones, "trigger": self.trigger, "identity": self.identity} | fields
        return [shared | {"start": start, "end": end} for start, end in self.spans]


class LeverEffects:
    """Rules, limits and burdens are lists of records by field name, which `make_plan` turns into arrays.

    Observed series are read only up to `known_until`. `unprotected` says by person who starts without immunity.
    """

    def __init__(
        self, study: Study, population: Population, known_until: datetime.date | None, unprotected: np.ndarray
    ) -> None:
        self.study, self.population, self.known_until = study, population, known_until
        self.days, self.unprotected = np.arange(study.days), unprotected
        self.beta_day, self.beta_factor = self.days.copy(), np.ones(study.days)
        self.setting_factor = np.ones((len(SETTINGS), study.days))
        self.zone_factors: list[tuple[np.ndarray, np.ndarray]] = []
        """Pairs of the settings, as a truth value for each, and a factor [day, zone] on the contacts received there."""
        self.zone_sets = [chosen_zones(population, None, "")]
        self.streams = Streams(study, population, self.zone_sets, unprotected)
        self.rules: list[dict[str, Any]] = []
        self.limits: list[dict[str, Any]] = []
        self.burdens: list[dict[str, Any]] = []
        self.responses: list[ResponseRecord] = []
        self.switches: list[SwitchRecord] = []

    def apply(self, levers: Mapping[str, Timed]) -> None:
        for name, lever in sorted(levers.items(), key=lambda item: not _registration(item[1]).moves_dates):
            first_row = len(self.zone_sets)
            _registration(lever).handler(self, name, lever)
            if isinstance(lever, Restriction) and lever.when:
                trigger = TriggerRecord(**lever.when.model_dump()) if isinstance(lever.when, Trigger) else None
                rows = list(range(first_row, len(self.zone_sets)))
                self.switches.append(SwitchRecord(name, rows, lever.first_day(self.study), trigger))

    def spans(self, lever: Timed, shifted: bool = True) -> Spans:
        """The start and end of each time in which the lever is in force. Periods that overlap or touch are joined."""
        if lever.periods is None:
            return [lever.window(self.study)]
        in_period = np.zeros(self.study.days, bool)
        for period in lever.periods.values():
            in_period |= (self.study.day_of(period.start) <= self.days) & (self.days <= self.study.day_of(period.end))
        edges = np.flatnonzero(np.diff(in_period[self.beta_day] if shifted else in_period, prepend=False, append=False))
        return overlap([(start, end) for start, end in edges.reshape(-1, 2).tolist()], *lever.window(self.study))

    def in_force(self, lever: Timed, shifted: bool = True) -> np.ndarray:
        """By day, the share of the day in which the lever is in force."""
        shares = np.zeros(self.study.days)
        for start, end in self.spans(lever, shifted):
            shares += np.clip(np.minimum(self.days + 1, end) - np.maximum(self.days, start), 0, 1)
        return shares

    def zone_set(self, zones: np.ndarray) -> int:
        """Add a set of zones, given as a truth value for each, and return its row."""
        self.zone_sets.append(zones)
        return len(self.zone_sets) - 1

    def scope(self, name: str, lever: Restriction) -> Scope:
        if (lever.start_at_infections or 0) > len(self.population):
            log.warning(
                f"interventions.{name}.start_at_infections: is more than the {len(self.population):,} "
                "residents, so it never starts. Give fewer."
            )
        return Scope(
            spans=self.spans(lever),
            ages=age_mask(getattr(lever, "ages", None)),
            zones=self.zone_set(chosen_zones(self.population, lever.zones, f"interventions.{name}.zones")),
            trigger=lever.start_at_infections or 0,
            identity=zlib.crc32((name + lever.model_dump_json(exclude=TIMING_KEYS)).encode()),
        )

    def add_rule(self, scope: Scope, burden: Burden, kind: int, **fields: float) -> None:
        """Add a rule by which the engine removes contacts, with what it costs. `fields` are those of RULE."""
        scope = scope._replace(spans=overlap(scope.spans, -np.inf, np.inf))
        self.rules += scope.records(kind=kind, **fields)
        self.burdens += scope.records(**burden._asdict())

    def add_limit(self, scope: Scope, burden: Burden, radius_m: float, global_share: float) -> None:
        """Add a limit on how far contacts go, with what it costs."""
        self.limits += scope.records(radius_m=radius_m, global_share=global_share)
        self.burdens += scope.records(**burden._asdict())
