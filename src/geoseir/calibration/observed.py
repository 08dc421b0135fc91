"""From the members' data to what the surrogate must predict, and the terms that score it."""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from geoseir.ages import GROUPS, band_weights
from geoseir.calibration.areas import Areas, Member, left_out
from geoseir.calibration.data import COUNT_COLUMNS, Data, days_of
from geoseir.calibration.delays import Delays
from geoseir.calibration.likelihood import Counts, Sequences, Surveys, Term
from geoseir.calibration.surrogate import over
from geoseir.calibration.views import Counted, Sequenced, Split, Surveyed, Views
from geoseir.errors import InputError
from geoseir.simulation.plan import OUTCOMES
from geoseir.simulation.planning import given_parameters
from geoseir.steering.behaviour import Alarm

# The split between ages is summed over the whole series, so it is trusted to about 20% and no better.
AGE_SPLIT_SIZE = 25.0
# Besides its sampling error, a survey's figure is taken to be off by this share, for who takes part and for its test.
SURVEY_DOUBT = 0.05
Z95 = 1.959964
CASES = OUTCOMES.index("cases")


def _only_area(weights: np.ndarray) -> np.ndarray:
    return np.where((weights > 0).sum(-1) == 1, weights.argmax(-1), -1)


class Observations:
    def __init__(self, areas: Areas, delays: Delays, weeks: int) -> None:
        self.areas, self.delays, self.days, self.study = areas, delays, 7 * weeks, areas.members[0].study
        assert self.study.fit and not any(
            m.data.counts["held_out"].any() or m.data.surveys["held_out"].any() for m in areas.members
        )
        self.least_squares = self.study.fit.likelihood == "least_squares"
        rows = pd.concat(member.data.counts.assign(member=at) for at, member in enumerate(areas.members))
        rows = self._without_left_out(rows.assign(day=days_of(self.study, rows["date"])))
        rows["outcome"] = rows["measure"].str.removeprefix("true_")
        self.rows, counted = rows, rows[rows["outcome"].isin(OUTCOMES)]
        if not (counted["value"] > 0)[counted["age"] == "all"].any():
            raise InputError(
                "fit: no series for all ages holds an event in the fitted weeks, so there is nothing to fit. "
                "Add such a series, or set `fit` to null and give `transmission.r0`."
            )
        named = {*counted["outcome"], *self.study.fit.reporting, *self.study.fit.risk}
        self.outcomes = [at for at, name in enumerate(OUTCOMES) if name in named]
        self.groups = [areas.weights(at) for at in range(len(areas.members))]
        self.terms: dict[str, Term] = {}
        self.counted: dict[str, Counted] = {}
        self.splits: dict[str, Split] = {}
        self.sequenced: dict[str, Sequenced] = {}
        self.about: dict[str, tuple[str, str, np.ndarray]] = {}  # a series' name, its measure and its first days
        for number, ((name, measure), own) in enumerate(counted.groupby(["series", "measure"], sort=False)):
            (self._add_counts if (own["age"] == "all").all() else self._add_split)(
                f"series {number}", str(name), measure, own
            )
        self._add_sequences()
        self.surveyed, self.survey_names = self._surveys()

    def _without_left_out(self, rows: pd.DataFrame) -> pd.DataFrame:
        if not (chosen := left_out(self.study, self.areas.members[0].population.zone_names, self.areas.area_of)).any():
            return rows
        labels = [label for label in rows["zone"].unique() if label and chosen[self.areas.weights(0, label) > 0].all()]
        return rows[~rows["zone"].isin(labels)]

    def added_up(self) -> Data:
        """The fitted series for the whole. Zones without a week's count are taken to be like the others."""
        rows, shares = self.rows, self.areas.people / self.areas.people.sum()
        covered = rows["zone"].map({label: self.areas.weights(0, label) @ shares for label in rows["zone"].unique()})
        keys = [name for name in COUNT_COLUMNS if name not in ("value", "zone")]
        sums = rows.assign(covered=covered).groupby(keys, as_index=False, sort=False)[["value", "covered"]].sum()
        counts = sums.assign(value=sums["value"] / sums["covered"], zone="")[COUNT_COLUMNS]
        return Data(counts, self.areas.members[0].data.surveys)

    def _table(self, rows: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray]:
        """Values [site, first day], and the sites' weights [site, area]."""
        table = rows.pivot_table("value", ["member", "zone"], "day", aggfunc="first")
        return table, np.array([self.areas.weights(*site) for site in table.index])

    def _delayed(self, delay: np.ndarray, first_days: np.ndarray) -> np.ndarray:
        passed = np.append(0, delay.cumsum())
        since = first_days[:, None] - np.arange(self.days)
        return passed[np.clip(since + 7, 0, len(passed) - 1)] - passed[np.clip(since, 0, len(passed) - 1)]

    def _kind(self, measure: str) -> tuple[int, np.ndarray, np.ndarray]:
        outcome = OUTCOMES.index(measure.removeprefix("true_"))
        return outcome, 1.0 * np.equal(self.outcomes, outcome), np.array(1.0 * (measure in OUTCOMES))

    def _add_counts(self, key: str, name: str, measure: str, rows: pd.DataFrame) -> None:
        (table, sites), (outcome, *kind) = self._table(rows), self._kind(measure)
        first_days = table.columns.to_numpy()
        since = np.arange(self.days) - first_days[:, None]
        delayed = np.array([self._delayed(delay, first_days) for delay in self.delays.stretched[outcome]])
        self.counted[key] = Counted(*kind, delayed, ((since >= 0) & (since < 7)) / 7, sites)  # type: ignore[call-arg]
        used, observed = table.notna().to_numpy(), table.fillna(0).to_numpy(float)
        self.terms[key] = Counts(_only_area(sites), used=used, observed=observed, least_squares=self.least_squares)
        self.about[key] = (name, measure, first_days)

    def _group(self, weights: np.ndarray) -> int:
        known = [np.array_equal(weights, group) for group in self.groups]
        self.groups += [] if any(known) else [weights]
        return known.index(True) if any(known) else len(known)

    def _add_split(self, key: str, name: str, measure: str, rows: pd.DataFrame) -> None:
        table = rows.pivot_table("value", ["member", "zone", "day"], "age", aggfunc="first").dropna()
        if table.empty:
            return
        (outcome, *kind), sites = self._kind(measure), table.groupby(["member", "zone"])
        observed = sites.sum()
        weights = np.array([self.areas.weights(*site) for site in observed.index])
        counted = np.array(
            [
                self._delayed(self.delays.to_outcome[outcome], own.index.get_level_values("day").to_numpy()).sum(0)[
                    3::7
                ]
                for _, own in sites
            ]
        )
        bands, groups = np.array([band_weights(band) for band in table.columns]), np.array([*map(self._group, weights)])
        self.splits[key] = Split(*kind, counted, groups, bands, observed.sum(axis=1).to_numpy(float))  # type: ignore[call-arg]
        self.terms[key] = Counts(
            _only_area(weights), observed=observed.to_numpy(float), size=AGE_SPLIT_SIZE, learns=False
        )

    def _add_sequences(self) -> None:
        names = self.study.variant_names
        for at, name in enumerate(names):
            own, every = (self.rows[self.rows["measure"] == measure] for measure in (f"sequences:{name}", "sequences"))
            if own.empty or every.empty:
                continue
            total, sites = self._table(every)
            # Lineages of one variant add up.
            seen = own.pivot_table("value", ["member", "zone"], "day", aggfunc="sum").reindex_like(total)
            if (seen > total).any(axis=None):
                raise InputError(
                    f"observations: more sequences are of {name} than there are in all. Check their `where`."
                )
            # Its rise is what tells. What is left of others afterwards depends on imports, which are only assumed.
            share = (seen.sum() + 0.5) / (total.sum() + 5)
            risen = (share > 0.9).idxmax() if (share > 0.9).any() else share.idxmax()
            used = (seen.notna() & (total > 0)).to_numpy() & (total.columns <= risen)
            # Parts may all read one country's sequences, which then count once, for the whole.
            if len(total.drop_duplicates()) == 1:
                seen, total, used, sites = seen[:1], total[:1], used[:1], sites.sum(0, keepdims=True)
            delayed = self._delayed(self.delays.to_outcome[CASES], total.columns.to_numpy())
            self.sequenced[f"variant {at}"] = Sequenced(np.eye(len(names))[at], delayed, sites)
            self.terms[f"variant {at}"] = Sequences(
                _only_area(sites),
                used=used,
                observed=seen.fillna(0).to_numpy(float),
                total=total.fillna(1).to_numpy(float),
            )

    def weeks_found(self, days: np.ndarray) -> np.ndarray:
        """[survey, week], the share of the week's infections that have turned seropositive by its day."""
        return np.clip(
            (days[:, None] - self.study.disease.seroconversion_days + 1 - np.arange(0, self.days, 7)) / 7, 0, 1
        )

    def _surveys(self) -> tuple[Surveyed, pd.Series]:
        rows = pd.concat(member.data.surveys.assign(member=at) for at, member in enumerate(self.areas.members))
        # A survey's figure for everybody says again what its bands say.
        bands = np.array([band_weights(band) for band in rows["age"]]).reshape(-1, GROUPS)
        rounds = rows.groupby(["member", "survey", "date"]).ngroup().to_numpy()
        inside = (rounds[:, None] == rounds) & (bands[:, None] >= bands).all(-1) & (bands[:, None] > bands).any(-1)
        kept = ~((inside * rows["low95"].notna().to_numpy()) @ bands >= bands - 1e-9).all(1)
        rows, bands, rounds = rows[kept], bands[kept], rounds[kept]
        if rows["low95"].isna().any():
            raise InputError("surveys: a fitted survey has no 95% interval. Give low95 and high95, or hold it out.")
        members = rows["member"].to_numpy(int)
        people = np.array([member.plan.age_counts for member in self.areas.members])[members]
        before = np.array([_infected_before(member) for member in self.areas.members])[members]
        weeks = self.weeks_found(days_of(self.study, rows["date"]))
        bands = bands / np.maximum((bands * people).sum(1, keepdims=True), 1)
        if len(rows):
            share, low, high = (rows[name].to_numpy(float)[:, None] / 100 for name in ("percent", "low95", "high95"))
            sampling = (np.arcsin(np.sqrt(high)) - np.arcsin(np.sqrt(low))) / (2 * Z95)
            sd = np.hypot(sampling, SURVEY_DOUBT * np.sqrt(share * (1 - share)) / 2)
            area = _only_area(np.array(self.groups)[members])
            self.terms["surveys"] = Surveys(
                area, "surveys", np.ones_like(sd, bool), angles=np.arcsin(np.sqrt(share)), sd=sd
            )
        return Surveyed(weeks, members, bands, (before * bands).sum(1)), rows["survey"]

    def by_day(self, measure: str) -> np.ndarray:
        """[day, area]: the first series of that measure as daily counts, shared by residents; NaN where unknown."""
        rows = self.rows[(self.rows["measure"] == measure) & (self.rows["age"] == "all")]
        daily = np.full((self.days, self.areas.count), np.nan)
        if len(rows):
            table, sites = self._table(rows[rows["series"] == rows["series"].iloc[0]])
            people = sites * self.areas.people
            shares = people / people.sum(1, keepdims=True)
            covered = table.notna().to_numpy(float).T @ sites
            weekly = table.fillna(0).to_numpy(float).T @ shares / np.where(covered > 0, covered, np.nan)
            for first_day, values in zip(table.columns, weekly, strict=True):
                daily[first_day : first_day + 7] = values / 7
        return daily

    def alarm(self) -> np.ndarray:
        """[day, member]. People hear of nothing before the series, and after its end of as much as on its last day."""
        found = np.zeros((self.days, len(self.areas.members)))
        if spec := self.study.behaviour:
            daily = pd.DataFrame(self.by_day(spec.measure)).ffill().fillna(0).to_numpy()
            for at, member in enumerate(self.areas.members):
                alarm = Alarm(spec.level, spec.memory_days, spec.fatigue_days, len(member.population))
                for day, events in enumerate(daily @ self.groups[at]):
                    found[day, at] = alarm.value
                    alarm.hear(events)
        return found

    def tests_a_case(self) -> np.ndarray:
        """[day, area], as logarithms about their mean. Unknown tests are taken to be as many as the nearest known."""
        tests, cases = pd.DataFrame(self.by_day("tests") / self.areas.people), self.by_day("cases") / self.areas.people
        if not (tests > 0).any(axis=None) or np.isnan(cases).all():
            return np.zeros_like(cases)
        filled = (
            pd.DataFrame(values).interpolate(limit_direction="both") for values in (tests.where(tests > 0), cases)
        )
        # An area without a series is like the others.
        tests, cases = (
            gaussian_filter1d(table.T.fillna(table.mean(axis=1)).T.to_numpy(), 7, axis=0) * self.areas.people
            for table in filled
        )
        # The ratio follows the mean of all until there are a few cases a day.
        overall = (tests.sum(1) + 3 * tests.sum() / cases.sum()) / (cases.sum(1) + 3)
        logs = np.log((tests + 3 * overall[:, None]) / (cases + 3))
        return logs - np.average(logs, weights=cases + 1e-9)

    def views(self, listed: list[int]) -> Views:
        """The reported share of the `listed` outcomes is fitted without regard to the study's."""
        members, tests = self.areas.members, np.zeros((self.days, len(self.outcomes), self.areas.count))
        if CASES in self.outcomes:
            tests[:, 0] = self.tests_a_case()
        shares = np.array([given_parameters(study, plan).reported_share for study, _, plan, _ in members])
        shares[:, listed] = 1
        risks = np.array([member.plan.outcomes.relative_risk for member in members])
        logs = (np.log(np.maximum(over(values[:, self.outcomes], self.days), 1e-9)).T for values in (risks, shares))
        return Views(*logs, tests, self.counted, self.splits, self.sequenced, self.surveyed)  # type: ignore[call-arg]


def _infected_before(member: Member) -> np.ndarray:
    before = member.plan.immunity.before["ended"] < np.inf
    return np.bincount(member.population.age_group[: len(before)][before], minlength=GROUPS)
