"""The levers that act on single people: tests, and what follows a positive one."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Discriminator, Field, Tag

from geoseir.settings import Setting, SettingOutsideHome
from geoseir.study.base import NonNegative, Share
from geoseir.study.disease import Days, Radius
from geoseir.study.lever_base import ByAge
from geoseir.study.levers import missing_groups

if TYPE_CHECKING:
    from geoseir.study.model import Study

Capacity = Annotated[int, Field(ge=0)]
# Assumed, for a PCR test and a respiratory virus.
PCR = {-2.0: 0.0, 0.0: 0.8, 2.0: 0.95, 7.0: 0.85, 21.0: 0.0}
CLOSE_CONTACTS: dict[SettingOutsideHome, float] = {"work": 4, "school": 8, "other": 4}


def _one_or_many(value: object) -> str:
    return "<many>" if isinstance(value, dict) else "<one>"


def has_testing(study: "Study") -> bool:
    return any(isinstance(lever, Testing) for lever in study.interventions.values())


class Response(ByAge):
    """Its `zones` and `ages` are those of the people tested, or of the cases that it follows."""

    after_days: Days = 0
    """The days from a positive result until the lever acts."""

    def problems(self, study: "Study", key: str) -> Iterator[str]:
        if not has_testing(study):
            yield f"{key}: follows positive tests, and there are none. Add a lever of type `testing`."


class Testing(Response):
    """Tests people. When tests run short, those with symptoms go first, then contacts, and screening last."""

    type: Literal["testing"]
    after_days: Days = 1
    """The days from symptom onset, or from the start of a contact's quarantine, until the test."""
    symptomatic: Share = 0
    """The share of symptomatic infections that lead to a test."""
    other_illness: Share = 0
    """The share of the population who seek a test each day for similar symptoms of another cause."""
    contacts: Share = 0
    """The share of traced contacts and quarantined housemates who are tested."""
    screening: Share = 0
    """The share of the population who are tested each day, at random."""
    sensitivity: Annotated[
        Annotated[Share, Tag("<one>")] | Annotated[dict[float, Share], Field(min_length=2), Tag("<many>")],
        Discriminator(_one_or_many),
    ] = PCR
    """The chance of a positive result, by days since becoming infectious. It is interpolated between the days given,
    and is 0 outside them. A single number holds throughout the infectious period."""
    specificity: Share = 1
    """The share of the uninfected whose test is negative."""
    result_days: Days = 1
    """The days from a test until its result."""
    capacity_per_day: Capacity | None = None
    """The most tests a day. People who are turned away do not come back."""

    def problems(self, study: "Study", key: str) -> Iterator[str]:
        if not (self.symptomatic or self.other_illness or self.contacts or self.screening):
            yield f"{key}: tests nobody. Give `symptomatic`, `contacts` or `screening`."
        if self.symptomatic and not study.disease.symptoms:
            yield f"{key}.symptomatic: the disease has no symptoms. Add `disease.symptoms`."


class KeptApart(Response):
    """Isolation or quarantine."""

    for_days: Days = 10
    """The length of the isolation or quarantine."""
    adherence: Share = 1
    """The share of people who adhere. They are the same people every time."""
    reduction: Share = 1
    """The share of their contacts outside the home that is removed."""
    reduction_at_home: Share = 0
    """The share of their contacts at home that is removed."""
    recipients: Literal["anyone", "unvaccinated"] = "anyone"
    """With `unvaccinated`, only those without a dose or an infection from before the start are kept apart."""

    def problems(self, study: "Study", key: str) -> Iterator[str]:
        yield from super().problems(study, key)
        has_home_contacts = study.population.households or (study.contacts and not study.contacts.file)
        if self.reduction_at_home and not has_home_contacts:
            yield f"{key}.reduction_at_home: no contact is at home. Add `population.households`, or use `reduction`."


class CaseIsolation(KeptApart):
    """Isolates people who test positive."""

    type: Literal["case_isolation"]


class HouseholdQuarantine(KeptApart):
    """Quarantines the housemates of people who test positive."""

    type: Literal["household_quarantine"]

    def problems(self, study: "Study", key: str) -> Iterator[str]:
        yield from super().problems(study, key)
        yield from missing_groups(study, key, ["home"])


class FindsContacts(Response):
    """A response that seeks the contacts of cases."""

    lookback_days: Days = 7
    """How many days before the result a contact may have happened, to be sought."""
    close_contacts: dict[SettingOutsideHome, Annotated[NonNegative, Field(le=1000)]] = CLOSE_CONTACTS
    """A case's mean number of close contacts by setting, besides housemates, infector and infectees."""
    coverage: Annotated[
        Annotated[Share, Tag("<one>")] | Annotated[dict[Setting, Share], Tag("<many>")], Discriminator(_one_or_many)
    ] = 1
    """The share of contacts who are reached, overall or by setting. Settings that are not named get 0."""


class Tracing(FindsContacts, KeptApart):
    """Quarantines the contacts of people who test positive, from the next midnight at the earliest."""

    type: Literal["tracing"]
    capacity_per_day: Capacity | None = None
    """The most cases a day whose contacts are sought. The contacts of further cases are never traced."""


class RingVaccination(FindsContacts):
    """Gives a dose to the unvaccinated around people who test positive. `vaccination` says what it does."""

    type: Literal["ring_vaccination"]
    within_m: Radius | None = None
    """Vaccinate all who live this near the case, in place of the contacts. Their `coverage` is that of `other`."""
    capacity_per_day: Capacity | None = None
    """The most doses a day."""
    post_exposure_days: Days = 0
    """A dose within this many days of an exposure can still prevent the illness, as within 3 for measles."""
    post_exposure_protection: Share = 0.83
    """The share of such infections that then have no outcome and infect nobody. They still count as infections."""

    gives_doses = True

    def problems(self, study: "Study", key: str) -> Iterator[str]:
        yield from super().problems(study, key)
        if not study.vaccination:
            yield f"{key}: the study has no vaccine. Say what a dose does under `vaccination`."
        if self.within_m and study.population.clusters:
            yield f"{key}.within_m: clusters have no map. Remove it."
