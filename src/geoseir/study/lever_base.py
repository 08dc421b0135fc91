"""What all levers share: when they are in force, whom they cover, and the hooks by which each checks itself."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from geoseir.study.base import Date, Section
from geoseir.study.disease import Bands, Days, Name, TargetZones
from geoseir.study.triggers import Trigger

if TYPE_CHECKING:
    from geoseir.study.model import Study


@dataclass(frozen=True)
class NeutralAt:
    """Annotates a lever's key with the value at which the lever changes nothing, so that the user is warned."""

    value: float


def _check_order(start: Date | None, end: Date | None) -> None:
    if start and end and end < start:
        raise ValueError(f"ends on {end}, before its start on {start}; correct the dates")


class Period(Section):
    """A run of days on which a lever is in force, such as a school holiday or a measure that was really taken."""

    start: Date
    """The first day of the period."""
    end: Date
    """The last day of the period."""
    source: str | None = None
    """Where the dates come from, and whether they are second-hand. It changes no result."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        _check_order(self.start, self.end)
        return self


class Timed(Section):
    """The base of every lever. A lever's effect and cost are in its handler, in `simulation/levers.py`."""

    start: Date | None = None
    """The first day on which the lever is in force; by default the study's first day."""
    end: Date | None = None
    """The last day on which it is in force; by default the study's last day."""
    days: Days | None = None
    """How long it lasts, in place of `end`."""
    periods: dict[Name, Period] | None = None
    """If given, the lever is in force only on the days of these periods, each under a name of your choice. The
    baseline's levers with periods are the study's calendar, and costs count only what goes beyond it."""

    # Whether it vaccinates people while a replicate runs.
    gives_doses: ClassVar[bool] = False

    @model_validator(mode="after")
    def _one_end(self) -> Self:
        if self.end is not None and self.days is not None:
            raise ValueError("has both `end` and `days`; set one of them to null")
        _check_order(self.start, self.end)
        return self

    def first_day(self, study: "Study") -> float:
        return study.day_of(self.start) if self.start else 0

    def window(self, study: "Study") -> tuple[float, float]:
        """The times at which it begins and stops, in days since the study's start, leaving `periods` aside."""
        start = self.first_day(study)
        if self.days is not None:
            return start, start + self.days
        return start, study.day_of(self.end) + 1 if self.end else math.inf

    def problems(self, study: "Study", key: str) -> Iterator[str]:
        """The reasons why it cannot work in this study. Each begins with `key`, its path, and ends with a remedy."""
        yield from ()

    def idle_cause(self, study: "Study") -> str | None:
        """Why it is valid and yet does nothing, with a remedy; None if it has an effect."""
        start, end = self.window(study)
        if start >= study.days:
            return f"it starts on {study.date_of(start)}, after the study's end on {study.end}. Correct its `start`."
        if end <= max(start, 0):
            return f"it is over by {study.date_of(end)}, and is never in force within the study. Correct its dates."
        if self.periods is not None and not any(
            max(study.day_of(period.start), start, 0) < min(study.day_of(period.end) + 1, end, study.days)
            for period in self.periods.values()
        ):
            return "none of its `periods` lies within its own dates and the study's. Correct them, or remove it."
        return self.neutral_cause()

    def neutral_cause(self) -> str | None:
        for key, field in type(self).model_fields.items():
            for mark in field.metadata:
                if isinstance(mark, NeutralAt) and getattr(self, key) == mark.value:
                    return f"its `{key}` is {mark.value}. Correct that, or remove it."
        return None


class Restriction(Timed):
    """A lever that acts on chosen zones, and that can start or switch in response to the epidemic."""

    start_at_infections: Annotated[int, Field(ge=1)] | None = None
    """In place of `start`: begin on the day after a replicate's cumulative infections reach this number."""
    delay_days: Days = 0
    """Begin this many days later than `start` or `start_at_infections`."""
    zones: TargetZones | None = None
    """Cover the residents of these zones: by name, as `{densest: N}` or as `{highest_risk: N}`. By default all."""
    when: (
        Annotated[
            Annotated[Literal["policy"], Tag("<one>")] | Annotated[Trigger, Tag("<many>")],
            Discriminator(lambda value: "<one>" if isinstance(value, str) else "<many>"),
        ]
        | None
    ) = None
    """Within its dates, the lever is in force only while this trigger is on, or while the study's `policy` says so."""

    @model_validator(mode="after")
    def _one_start(self) -> Self:
        if self.start_at_infections and (self.start or self.end or self.periods is not None):
            raise ValueError("has `start_at_infections` and dates; use `delay_days` and `days` with it")
        return self

    def first_day(self, study: "Study") -> float:
        return super().first_day(study) + self.delay_days


class ByAge(Restriction):
    """A restriction that can be confined to some ages."""

    ages: Bands | None = None
    """Cover only these age bands; by default all."""
