"""The levers that act on single people: tests, and what follows a positive one."""

from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag

from geoseir.settings import Setting, SettingOutsideHome
from geoseir.study.base import NonNegative, Share
from geoseir.study.disease import Days, Radius
from geoseir.study.levers import ByAge

Capacity = Annotated[int, Field(ge=0)]
# Assumed, for a PCR test and a respiratory virus.
PCR = {-2.0: 0.0, 0.0: 0.8, 2.0: 0.95, 7.0: 0.85, 21.0: 0.0}
CLOSE_CONTACTS: dict[SettingOutsideHome, float] = {"work": 4, "school": 8, "other": 4}


def _one_or_many(value: object) -> str:
    return "<many>" if isinstance(value, dict) else "<one>"


class Response(ByAge):
    """Its `zones` and `ages` are those of the people tested, or of the cases that it follows."""

    after_days: Days = 0
    """From the positive result until it acts."""


class Testing(Response):
    """Tests people. Where tests are short, those with symptoms go first, then contacts, and screening last."""

    type: Literal["testing"]
    after_days: Days = 1
    """From the first symptoms, or from the start of a contact's quarantine, until the test."""
    symptomatic: Share = 0
    """The share of infections with symptoms that seek a test."""
    other_illness: Share = 0
    """The share of the people who seek one each day for like symptoms of another cause."""
    contacts: Share = 0
    """The share of traced contacts and quarantined housemates who are tested."""
    screening: Share = 0
    """The share of the people who are tested each day, at random."""
    sensitivity: Annotated[
        Annotated[Share, Tag("<one>")] | Annotated[dict[float, Share], Field(min_length=2), Tag("<many>")],
        Discriminator(_one_or_many),
    ] = PCR
    """By days since turning infectious, with straight lines between and 0 beyond. One number holds while infectious."""
    specificity: Share = 1
    """The share of the uninfected whose test is negative."""
    result_days: Days = 1
    """From the test until its result."""
    capacity_per_day: Capacity | None = None
    """Tests. Those who get none do not come back."""


class KeptApart(Response):
    for_days: Days = 10
    """How long each person stays apart."""
    adherence: Share = 1
    """The share of people who do. It is the same people every time."""
    reduction: Share = 1
    """Of their contacts outside the home."""
    reduction_at_home: Share = 0
    """Of those at home."""


class CaseIsolation(KeptApart):
    """Isolates people who test positive."""

    type: Literal["case_isolation"]


class HouseholdQuarantine(KeptApart):
    """Quarantines the housemates of people who test positive."""

    type: Literal["household_quarantine"]


class FindsContacts(Response):
    lookback_days: Days = 7
    """How far back from the result contacts count."""
    close_contacts: dict[SettingOutsideHome, Annotated[NonNegative, Field(le=1000)]] = CLOSE_CONTACTS
    """A case's mean number by setting, besides their housemates, their infector and those whom they infected."""
    coverage: Annotated[
        Annotated[Share, Tag("<one>")] | Annotated[dict[Setting, Share], Tag("<many>")], Discriminator(_one_or_many)
    ] = 1
    """The share who are reached, for all settings or by setting. Settings that are not named get 0."""


class Tracing(FindsContacts, KeptApart):
    """Quarantines the contacts of people who test positive, from the next midnight at the earliest."""

    type: Literal["tracing"]
    capacity_per_day: Capacity | None = None
    """Cases whose contacts are sought. The others' never are."""


class RingVaccination(FindsContacts):
    """Gives a dose to the unvaccinated around people who test positive. `vaccination` says what it does."""

    type: Literal["ring_vaccination"]
    within_m: Radius | None = None
    """In place of the contacts, all who live this near the case. Their setting is `other`."""
    capacity_per_day: Capacity | None = None
    """Doses."""
