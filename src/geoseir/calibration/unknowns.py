"""What a fit solves for, and what is believed about it beforehand. docs/calibration.md gives the reasons."""

import datetime
from typing import NamedTuple

import numpy as np

from geoseir.ages import AGE_GROUPS, GROUP_YEARS, GROUPS, whole_groups
from geoseir.calibration.areas import WIDEST_REACH, Areas
from geoseir.calibration.data import SHARED_NOISE
from geoseir.calibration.delays import WIDEST_STRETCH
from geoseir.calibration.observed import CASES, SURVEY_DOUBT, Observations
from geoseir.calibration.priors import Layout, between_knots, steps
from geoseir.simulation.plan import OUTCOMES
from geoseir.study.fitting import RiskFit

# All are sds of logarithms. The first are wide, and only keep what the data do not reach from wandering off.
BETA_SD = DECLARED_BETA_STEP_SD = LISTED_SHARE_SD = 1.5
SEEDING_SD, IMPORTS_SD, INCIDENCE_STEP_SD = 2.0, 1.0, 3.0
GIVEN_SHARE_SD, DECLARED_SHARE_STEP_SD, DECLARED_RISK_STEP_SD = 0.7, 1.0, 0.5
ADVANTAGE_SD, REACH_SD, COMMUTING_SD, COVARIATE_SD = 0.25, 0.7, 0.7, 0.1
AGE_STEP_SD, AGE_SLOPE_SD, AGE_BEND_SD, AGE_KNOTS = 0.15, 0.15, 0.3, 6
AGE_DECADES = np.append(np.arange(GROUPS - 1) * GROUP_YEARS + GROUP_YEARS / 2, 82) / 10
DELAY_SD, SHARED_NOISE_SD, REVERSION_SD = 0.25, 0.05, 0.05
TESTS_POWER, TESTS_POWER_SD = 0.3, 0.2
WIDEST_FACTOR, WIDEST_COMMUTING = 30.0, 3.0
# Where learned drifts begin, a week. Severity and reporting keep to about 0.3 to 0.6 in a year, besides their sharp
# changes: any more, and they would take the turns that beta makes, since counts cannot tell the two apart.
BETA_DRIFT, LEAST_DRIFT, MOST_DRIFT = 0.1, 0.04, 0.08
DRIFT_KNOT_DAYS, OWN_KNOT_DAYS, UNSEEN_DAYS = 14, 42, 18
OWN_LEVEL_SD, OWN_STEP_SD, LEAST_OWN_LEVEL_SD = 0.2, 0.1, 0.1
REACTION = "strength of people's reaction"
SIZE_SOURCES = {"risk": "the prior on the risk of {}", "reporting": "the prior on the reporting of {}"}


class Row(NamedTuple):
    """Of the table of parameters: a weighted sum within one array of `estimates.values_of`."""

    name: str
    kind: str  # "log", "linear" or "date"
    array: str
    weights: np.ndarray
    unknown: int = -1  # the one whose bounds it has


def _regular_changes(first: float, listed: list[int], last: int, every: int) -> list[int]:
    """About every so many days, within each gap between listed changes and on to the last day."""
    changes: list[int] = []
    for begin, end in zip([first, *listed], [*listed, last], strict=True):
        if begin != first or not listed:
            pieces = max(round((end - begin) / every), 1)
            changes += np.linspace(begin, end, pieces + 1)[1:-1].round().astype(int).tolist()
    return changes


def _mean(count: int) -> np.ndarray:
    return np.full((1, count), 1 / count)


class Unknowns(Layout):
    def __init__(
        self, areas: Areas, seen: Observations, last_day: int, neutral_beta: float, covariates: list[str]
    ) -> None:
        """`neutral_beta` gives a reproduction number of 1. Of the study's values, only those not fitted are read."""
        super().__init__()
        self.areas, self.seen, self.study, self.last_day, self.days = areas, seen, seen.study, last_day, seen.days
        assert self.study.fit
        self.fit, self.day = self.study.fit, np.arange(self.days)
        self.rows: list[Row] = []
        self._add_incidence()
        self._add_seeding()
        self._add_beta(neutral_beta)
        for at, outcome in enumerate(seen.outcomes):
            self._add_outcome(at, OUTCOMES[outcome])
        self._add_shared_noise()
        self._add_ages()
        self._add_variants()
        if (behaviour := self.study.behaviour) and self.fit.behaviour_sd:
            self._one(
                REACTION, "linear", "reaction", np.ones(1), behaviour.strength, self.fit.behaviour_sd, bounds=(0, 5)
            )
        elif behaviour:
            self.add("reaction", np.empty((1, 0)), offset=behaviour.strength)
        if areas.coupled:
            self._add_places(covariates)
        if len(seen.survey_names):
            names, of_row = np.unique(seen.survey_names, return_inverse=True)
            self.prior(self.add("survey bias", np.eye(len(names))[of_row]), SURVEY_DOUBT, source="surveys")

    def _one(self, name: str, kind: str, field: str, basis: np.ndarray, mean: float, sd: float, **more: object) -> None:
        """An unknown that is a row of the table by itself."""
        (index,) = self.add(field, basis[:, None] * 1.0, mean, **more)  # type: ignore[arg-type]
        self.prior(np.array([index]), sd, mean=mean)
        self._row_of(name, kind, index)

    def _row_of(self, name: str, kind: str, index: int) -> None:
        self.rows.append(Row(name, kind, "shared", np.arange(index + 1) == index, index))

    def _date(
        self, name: str, field: str, basis: np.ndarray, low: float, high: float, offset: np.ndarray | float = 0
    ) -> None:
        self._one(
            name,
            "date",
            field,
            basis,
            (low + high) / 2,
            (high - low) / 2,
            bounds=(low, high),
            offset=offset,
            spread=(high - low) / 4,
        )

    def _within(self, dates: list[datetime.date]) -> list[int]:
        return sorted({day for day in map(self.study.day_of, dates) if 0 < day <= self.last_day})

    def _knots(self, every_days: int) -> np.ndarray:
        return np.linspace(0, self.days - 1, max(round(self.days / every_days), 1) + 1)

    def _spell(self, begin: float, end: float) -> np.ndarray:
        inside = (self.day >= begin) & (self.day < max(end, begin + 1))
        return inside / max(inside.sum(), 1)

    def _add_incidence(self) -> None:
        """A knot in the middle of each week. The lines through the first two and the last two go on to the ends."""
        weeks = self.days // 7
        self.weekly_basis = between_knots(self.days, np.arange(3, self.days, 7))
        if weeks > 1:
            self.weekly_basis[-3:, -2:] += np.outer(np.arange(1, 4) / 7, [-1, 1])
        if self.areas.coupled or self.areas.count == 1:
            self.prior(self.add("incidence", self.weekly_basis), INCIDENCE_STEP_SD, steps(weeks))
        if self.areas.count > 1:
            rows = np.eye(weeks) if self.areas.coupled else steps(weeks)
            self.prior(self.add("own incidence", self.weekly_basis), INCIDENCE_STEP_SD, rows, own=True)

    def _add_seeding(self) -> None:
        between, rows = self.fit.seeding_between, self.seen.rows
        first_events = rows.loc[(rows["value"] > 0) & rows["outcome"].isin(OUTCOMES), "day"].min()
        if between:
            self._date("seeding date", "seeding day", np.ones(1), *map(self.study.day_of, between))
        elif self.fit.drift and not self.study.seeding.date and self.study.seeding.initial_cases:
            if first_events >= 7:
                self._date("seeding date", "seeding day", np.ones(1), 0, first_events)
            # Fewer first cases would too often die out. A later date does as much.
            original = np.eye(len(self.study.variant_names))[0]
            self._one("factor on the initial cases", "log", "seeding", original, 0, SEEDING_SD, bounds=(0, np.inf))
        if self.fit.drift and any(member.plan.seeding.imports[0].any() for member in self.areas.members):
            self._one(
                "factor on the imports", "log", "imports", np.eye(len(self.study.variant_names))[0], 0, IMPORTS_SD
            )

    def _add_beta(self, neutral_beta: float) -> None:
        spec, between = self.fit.beta, self.fit.seeding_between
        listed = self._within(spec.change_dates)
        first = self.study.day_of(between[1] if between else self.study.seeding.date or self.study.start)
        regular = _regular_changes(first, listed, self.last_day + 1, spec.every_days) if spec.every_days else []
        # No count tells of the last days, and many zones would bend them. `Problem.take_over` says why.
        regular = [day for day in regular if not self.areas.coupled or day <= self.last_day - UNSEEN_DAYS]
        changes, bounds = np.array(sorted({*listed, *regular}), float), np.log(spec.bounds)
        count, centre, declared = len(changes) + 1, np.clip(np.log(neutral_beta), *bounds), np.isin(changes, listed)
        betas = self.add("betas", np.eye(count), np.clip(centre + 0.2, *bounds), (bounds[0], bounds[1]), spread=0.2)
        self.prior(betas, BETA_SD, _mean(count), mean=centre)
        self.prior(betas, DECLARED_BETA_STEP_SD, steps(count)[declared])
        if spec.step_sd:
            self.prior(betas, spec.step_sd, steps(count)[~declared], source="counts")
        elif spec.every_days:
            sd = BETA_DRIFT * np.sqrt(spec.every_days / 7)
            self.prior(betas, sd, steps(count)[~declared], source="counts", learned_as="step in beta", sharp=True)
        for at, day in enumerate((0, *changes)):
            self.rows.append(Row(f"beta from {self.study.date_of(day)}", "log", "betas", np.eye(count)[at], betas[at]))
        moving, self.spell_days = declared & bool(spec.date_window_days), np.append(0, changes).astype(int)
        self.add("changes", np.empty((count - 1, 0)), offset=changes * ~moving)
        for at in np.flatnonzero(moving).tolist():
            day, window = changes[at], spec.date_window_days
            name = f"change near {self.study.date_of(day)}"
            self._date(name, "changes", np.eye(count - 1)[at], max(day - window, 0), min(day + window, self.study.days))

    def _add_outcome(self, at: int, name: str) -> None:
        """What is not declared drifts: the reporting of cases, and the risk of the rest. A true count tells both."""
        rows, fit = self.seen.rows, self.fit
        measures, risk = set(rows["measure"]), dict[str, RiskFit](fit.risk.items()).get(name)
        reports = name in measures and (name == "cases" or f"true_{name}" in measures)
        if name in fit.reporting:
            self._add_listed_reporting(at, name)
        elif fit.drift and reports:
            level = self.add(f"reporting {at}", np.ones((self.days, 1)), -0.1)
            self.prior(level, GIVEN_SHARE_SD, source=SIZE_SOURCES["reporting"].format(name))
        if not risk and fit.drift and name != "cases" and (name not in fit.reporting or f"true_{name}" in measures):
            by_age = ((rows["outcome"] == name) & (rows["age"] != "all")).any()
            risk = RiskFit(age_slope_sd=AGE_SLOPE_SD * by_age)
        if risk:
            self._add_risk(at, name, risk)
        if not fit.drift:
            return
        drifting = ["reporting"] * (f"reporting {at}" in self.fields) + ["risk"] * bool(risk and risk.scale_sd)
        for kind in drifting:
            self._add_drift(kind, at, name)
        # The series with the shortest delay dates the infections, and the others are timed against it.
        if at and name in set(rows["outcome"]) and self.study.outcomes[name].delay.mean_days:  # type: ignore[index]
            one, widest = np.eye(len(self.seen.outcomes))[at], np.log(WIDEST_STRETCH)
            self._one(f"factor on the delay to {name}", "log", "delay", one, 0, DELAY_SD, bounds=(-widest, widest))
        keys = [key for key, (_, measure, _) in self.seen.about.items() if measure.removeprefix("true_") == name]
        if drifting and any(np.mean(self.seen.terms[key].area >= 0) > 0.5 and self.areas.count > 1 for key in keys):
            self._add_own(drifting[0], at, name)
        elif drifting and keys and len(sites := self.seen.counted[keys[0]].sites) > 1:
            levels = self.add(f"regional {drifting[0]} {at}", sites.T)
            self.prior(levels, OWN_LEVEL_SD, source="how areas differ")
        if self.seen.outcomes[at] == CASES and "reporting" in drifting and "tests" in measures:
            self._one(
                "power of tests a case on their reported share",
                "linear",
                "tests",
                np.ones(1),
                TESTS_POWER,
                TESTS_POWER_SD,
                bounds=(0, 1),
            )

    def _add_shared_noise(self) -> None:
        """A holiday or a backlog moves every area's count at once. Without this, it would be taken for infections."""
        for key, (name, _, first_days) in self.seen.about.items():
            if len(self.seen.counted[key].sites) > 1:
                weeks = self.add(f"weeks of {key}", np.eye(len(first_days)))
                self.prior(
                    weeks,
                    SHARED_NOISE_SD,
                    source="counts",
                    learned_as=SHARED_NOISE + name,
                    least_sd=0.02,
                    most_sd=0.1,
                    sharp=True,
                )

    def _add_listed_reporting(self, at: int, name: str) -> None:
        spec = self.fit.reporting[name]  # type: ignore[index]
        changes, (low, high) = self._within(spec.change_dates), np.log(spec.bounds)
        spells = np.eye(len(changes) + 1)[np.searchsorted(changes, self.day, "right")]
        shares = self.add(f"reporting {at}", spells, (low + high) / 2, (low, high))
        source = SIZE_SOURCES["reporting"].format(name)
        self.prior(shares, LISTED_SHARE_SD, _mean(len(shares)), mean=(low + high) / 2, source=source)
        self.prior(shares, DECLARED_SHARE_STEP_SD, steps(len(shares)), source=source)
        for index, begin, end in zip(shares, (0, *changes), (*changes, self.last_day + 1), strict=True):
            label = f"reported share of {name} from {self.study.date_of(begin)}"
            self.rows.append(Row(label, "log", f"reporting {at}", self._spell(begin, end), index))

    def _by_age(self, at: int, curves: np.ndarray) -> np.ndarray:
        """[outcome and age, curve]. Each turns about the outcome's burden, so that it leaves the overall risk alone."""
        plan = self.areas.members[0].plan
        burden = plan.outcomes.risk[self.seen.outcomes[at]] * plan.age_counts + 1e-12
        return np.kron(np.eye(len(self.seen.outcomes))[:, [at]], curves - burden @ curves / burden.sum())

    def _add_risk(self, at: int, name: str, spec: RiskFit) -> None:
        widest = (-np.log(WIDEST_FACTOR), np.log(WIDEST_FACTOR))
        if spec.scale_sd:
            self._one(
                f"risk factor of {name}", "log", f"risk {at}", np.ones(self.days), 0, spec.scale_sd, bounds=widest
            )
            self.priors[-1].source = SIZE_SOURCES["risk"].format(name)
        if spec.age_slope_sd:
            slope = self._by_age(at, AGE_DECADES[:, None])[:, 0]
            self._one(f"age slope of {name}", "linear", "risk by age", slope, 0, spec.age_slope_sd, bounds=(-2, 2))
        if spec.age_slope_sd and self.fit.drift:
            bends = self._by_age(at, between_knots(GROUPS, np.linspace(0, GROUPS - 1, AGE_KNOTS))[:, 1:])
            self.prior(self.add("risk by age", bends), AGE_BEND_SD, steps(AGE_KNOTS)[:, 1:])
        for day in self._within(spec.change_dates):
            label = f"step in the risk of {name} on {self.study.date_of(day)}"
            self._one(label, "log", f"risk {at}", self.day >= day, 0, DECLARED_RISK_STEP_SD, bounds=widest)

    def _add_drift(self, kind: str, at: int, name: str) -> None:
        """About its mean over the events. A walk from the start has no bound, and would take the size with it."""
        knots = self._knots(DRIFT_KNOT_DAYS)
        basis = between_knots(self.days, knots)[:, 1:]
        events = np.nansum(self.seen.by_day(name), 1) + np.nansum(self.seen.by_day(f"true_{name}"), 1) + 1e-9
        drift = self.add(f"{kind} {at}", basis - events @ basis / events.sum())
        scale, source = np.sqrt(knots[1] / 7), SIZE_SOURCES[kind].format(name)
        # A true count shows how the reporting drifts, so that needs no limit. A walk that began narrow could stay so,
        # with the counts' noise grown in its place.
        is_seen = kind == "reporting" and f"true_{name}" in set(self.seen.rows["measure"])
        sd, most = scale * MOST_DRIFT, np.inf if is_seen else scale * MOST_DRIFT
        label = f"step in the {kind} of {name}"
        self.prior(
            drift,
            sd,
            steps(len(knots))[:, 1:],
            source=source,
            learned_as=label,
            least_sd=scale * LEAST_DRIFT,
            most_sd=most,
            sharp=True,
        )
        for day in range(56, self.last_day + 1, 56):
            label = f"{'risk factor' if kind == 'risk' else 'reported share'} of {name} on {self.study.date_of(day)}"
            self.rows.append(Row(label, "log", f"{kind} {at}", self._spell(day, day + 1)))

    def _add_own(self, kind: str, at: int, name: str) -> None:
        knots = self._knots(OWN_KNOT_DAYS)
        own = self.add(f"own {kind} {at}", between_knots(self.days, knots))
        about = {"own": True, "source": "how areas differ"}
        self.prior(
            own,
            OWN_LEVEL_SD,
            _mean(len(knots)),
            learned_as=f"areas' {kind} of {name}",
            least_sd=LEAST_OWN_LEVEL_SD,
            most_sd=1.0,
            **about,
        )
        self.prior(
            own,
            OWN_STEP_SD,
            steps(len(knots)),
            learned_as=f"step in an area's {kind} of {name}",
            least_sd=0.02,
            most_sd=1.5 * OWN_STEP_SD,
            **about,
        )

    def _add_ages(self) -> None:
        widest = (-np.log(WIDEST_FACTOR), np.log(WIDEST_FACTOR))
        for band in self.fit.age_effects:
            self._one(
                f"age effect {band}", "log", "exposure", whole_groups([band]), 0, self.fit.age_effect_sd, bounds=widest
            )
        surveyed = len(np.unique(self.seen.surveyed.bands > 0, axis=0)) > 1
        by_age = self.seen.splits or surveyed
        if by_age and self.fit.drift and not self.fit.age_effects and not self.study.population.clusters:
            curve = self.add("exposure", np.eye(GROUPS))
            self.prior(curve, 0.01, _mean(GROUPS))
            # Without a survey, an age's counts may as well come from its risk, so they cannot widen this prior.
            widths = {"least_sd": 0.05, "most_sd": 0.4 if surveyed else AGE_STEP_SD}
            self.prior(curve, AGE_STEP_SD, steps(GROUPS), learned_as="step between age groups", **widths)
            for index, label in zip(curve, AGE_GROUPS, strict=True):
                self._row_of(f"age effect {label}", "log", index)

    def _add_variants(self) -> None:
        names = self.study.variant_names
        for at, name in enumerate(names):
            if at and f"variant {at}" in self.seen.sequenced:
                one = np.eye(len(names))[at]
                self._one(f"factor on the transmissibility of {name}", "log", "advantage", one, 0, ADVANTAGE_SD)
                self._one(f"factor on the seeding of {name}", "log", "seeding", one, 0, SEEDING_SD)

    def _add_places(self, covariates: list[str]) -> None:
        widest = (-np.log(WIDEST_REACH), np.log(WIDEST_REACH))
        if self.study.transmission.kernel:
            self._one("factor on the kernel's scale", "log", "reach", np.ones(1), 0, REACH_SD, bounds=widest)
        if self.study.population.workplaces:
            bounds = -np.log(WIDEST_COMMUTING), np.log(WIDEST_COMMUTING)
            self._one("factor on the contacts at work", "log", "commuting", np.ones(1), 0, COMMUTING_SD, bounds=bounds)
        self._one(
            "fall in log R for each log of a zone's lead",
            "linear",
            "reversion",
            np.ones(1),
            0,
            REVERSION_SD,
            bounds=(-0.1, 0.3),
        )
        knots = self._knots(OWN_KNOT_DAYS)
        for at, name in enumerate(covariates):
            effect = self.add(f"covariate {at}", between_knots(self.days, knots))
            self.prior(effect, COVARIATE_SD, _mean(len(knots)))
            self.prior(
                effect,
                COVARIATE_SD / 5,
                steps(len(knots)),
                learned_as=f"step in the effect of {name}",
                most_sd=COVARIATE_SD / 2,
            )
            label = f"factor on beta for one sd more {name}"
            self.rows.append(Row(label, "log", f"covariate {at}", self._spell(0, self.last_day + 1)))
