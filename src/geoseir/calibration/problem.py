"""The fit of the surrogate: its optimum, the widths of its priors and its noise, and the posterior around it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import minimize

from geoseir.calibration.areas import NEIGHBOURS, Areas, Member
from geoseir.calibration.curvature import Block, Curvature
from geoseir.calibration.data import days_of
from geoseir.calibration.delays import delays_of
from geoseir.calibration.derivatives import AGE_FIELDS, Model, describe, gradient, jacobians, on_device
from geoseir.calibration.likelihood import GUIDED_RENEWAL_SD, UNGUIDED_RENEWAL_SD, Ceiling, RenewalNoise, Term
from geoseir.calibration.mixing import Mixing
from geoseir.calibration.observed import Observations
from geoseir.calibration.priors import Point, Prior, evaluate
from geoseir.calibration.renewal import Correction, Fields
from geoseir.calibration.surrogate import build_renewal, no_correction
from geoseir.calibration.unknowns import Unknowns
from geoseir.calibration.variant_shares import VariantShares
from geoseir.notices import log
from geoseir.simulation.course import sample_of
from geoseir.simulation.plan import OUTCOMES, Plan
from geoseir.simulation.planning import r0_per_beta

MOST_ROUNDS, STEPS_A_ROUND = 25, 25
# The first rounds trust the renewal equation less, since the start does not obey it.
SLACK = (0.3, 0.1, 0.03)
# The fit has settled when a Newton step would move it by less than this many sds, on average over its unknowns.
SETTLED_SDS = 0.05
MANY_AREAS = 100
TAKEN_OVER_SD = 1e-4


def _dispersion(plan: Plan) -> float:
    """Of the number whom a case infects, where that is one on average."""
    sample = sample_of(plan)
    shed = sample.rate * (sample.removal - sample.onset)
    return 1 + shed.var() / max(shed.mean() ** 2, 1e-12) + 1 / (plan.course.shedding[0]["dispersion"] or np.inf)


def moved(point: Point, step: Point, by: float = 1) -> Point:
    return Point(point.shared + by * step.shared, point.own + by * step.own)


class Problem:
    def __init__(self, members: list[Member], last_day: int | None = None) -> None:
        """It ends with the data, or on `last_day`."""
        study, _, plan, _ = members[0]
        assert study.fit
        self.study, self.fit = study, study.fit
        until = min(self.fit.until or study.end, study.end)
        self.members = [member._replace(data=member.data.until(study, until)) for member in members]
        ends = [
            days_of(study, table["date"]).max(initial=0) + days
            for member in self.members
            for table, days in zip(member.data, (6, 0), strict=True)
        ]
        self.last_day = int(max(ends)) if last_day is None else last_day
        weeks, self.areas, self.delays = self.last_day // 7 + 1, Areas(self.members), delays_of(plan)
        self.seen = Observations(self.areas, self.delays, weeks)
        neutral_beta = 1 / max(r0_per_beta(study, plan)[0], 1e-9)
        covariates = self.areas.covariates() if self.areas.coupled else {}
        self.unknowns = Unknowns(self.areas, self.seen, self.last_day, neutral_beta, list(covariates))
        values = np.array(list(covariates.values())).reshape(-1, self.areas.count)
        self.renewal = build_renewal(
            self.areas,
            self.delays,
            weeks,
            self.seen.outcomes,
            neutral_beta,
            values,
            self.seen.alarm(),
            np.array(self.seen.groups),
        )
        self.views = self.seen.views([OUTCOMES.index(name) for name in self.fit.reporting])
        self.correction = no_correction(self.renewal)
        held = np.zeros((weeks, self.areas.count))
        self.model = on_device(Model(self.renewal, self.correction, self.views, self.unknowns.fields, held, {}))
        # Where beta is free to drift, a wave's turn says nothing of immunity: people react too. Left to itself, a fit
        # would read every turn as a sign of many infections. So immunity follows the fit, and does not steer it.
        self.holds_immunity = self.fit.drift and bool(self.fit.beta.every_days)
        each = np.arange(self.areas.count)
        least_sd = GUIDED_RENEWAL_SD if self.fit.guides else UNGUIDED_RENEWAL_SD
        self.noise = RenewalNoise(each, dispersion=_dispersion(plan), departs=self.areas.count > 1, least_sd=least_sd)
        if self.areas.coupled and self.areas.count > 2 * NEIGHBOURS:
            self.noise.neighbours = self.areas.neighbours()
        most = [
            self.fit.reporting[name].bounds[1] if name in self.fit.reporting else 1
            for name in np.take(OUTCOMES, self.seen.outcomes)
        ]
        self.mixing = Mixing(each, unknowns=self.unknowns)
        ceiling = Ceiling(each, "other priors", most=np.tile(np.log(most), -(-(7 * weeks - 3) // 14)))
        self.terms: dict[str, Term] = {
            "renewal": self.noise,
            "shares": ceiling,
            "staying": self.mixing,
        } | self.seen.terms
        self.whole: Problem | None = None
        self.point, self.converged, self.linearised = self.start(), False, 0

    def take_over(self, whole: "Problem") -> None:
        """Start from a fit of all zones added up, and leave to that the epidemic's size.

        Where all zones grow faster, their residuals answer less to their own infections, and so are smaller. An optimum
        keeps that false gain once for each zone, and would bend the reporting to get it.
        """
        own, theirs = self.unknowns.fields, whole.unknowns.fields
        shared = [name for name in theirs if name in own and len(own[name].index) == len(theirs[name].index)]
        for name in shared:
            self.point.shared[own[name].index] = whole.point.shared[theirs[name].index]
        self.point.shared[own["betas"].index] = whole.point.shared[theirs["betas"].index[: len(own["betas"].index)]]
        lead = min(int(series.outcome.argmax()) for series in self.seen.counted.values())
        self.whole, self.variants = whole, VariantShares(self.unknowns, self.seen, self.point)
        names = (f"reporting {lead}", f"risk {lead}", "tests", "reaction")
        pairs = [
            (here, there)
            for name in shared
            for here, there in zip(own[name].index, theirs[name].index, strict=True)
            if name in names or here in self.variants.index
        ]
        self.taken_over = np.array(pairs, int).reshape(-1, 2).T
        self.pin = Prior(self.taken_over[0], np.eye(len(pairs)), TAKEN_OVER_SD, self.point.shared[self.taken_over[0]])
        self.unknowns.priors.append(self.pin)

    def set_correction(self, correction: Correction) -> None:
        self.correction, self.model = correction, self.model._replace(correction=on_device(correction))

    def start(self, random: np.random.Generator | None = None) -> Point:
        """Infections as the series with the most events suggests them, with the priors' centres for the rest."""
        unknowns, seen, people = self.unknowns, self.seen, self.areas.people
        totals = (
            seen.rows[seen.rows["outcome"].isin(OUTCOMES) & (seen.rows["age"] == "all")]
            .groupby("measure")["value"]
            .sum()
        )
        outcome = OUTCOMES.index(totals.idxmax().removeprefix("true_"))
        at, plan, delay = seen.outcomes.index(outcome), self.members[0].plan, self.delays.to_outcome[outcome]
        share = np.average(plan.outcomes.risk[outcome], weights=plan.age_counts) * min(
            np.exp(self.views.reported_share[:, at].mean()), 0.4
        )
        rates = pd.DataFrame(seen.by_day(totals.idxmax()) / people / max(share, 1e-9))
        rates = rates.T.fillna(rates.mean(axis=1)).T.interpolate(limit_area="inside").ffill().fillna(0).to_numpy()
        later = np.minimum(np.arange(seen.days) + round(delay @ np.arange(len(delay))), seen.days - 1)
        rates = gaussian_filter1d(rates[later], 4, axis=0)
        # No start infects more than there are.
        rates = np.diff(0.9 * np.tanh(rates.cumsum(0) / 0.9), axis=0, prepend=0)
        whole = np.log((rates @ people + 0.05) / people.sum())[3::7]
        own = np.log(
            (rates[3::7] * people + np.exp(whole)[:, None] * 0.1 * people.mean()) / (people + 0.1 * people.mean())
        ).T
        point = Point(unknowns.start.copy(), np.zeros((self.areas.count, unknowns.own_count)))
        if random:
            point.shared[:] = np.clip(
                point.shared + unknowns.spread * random.standard_normal(len(point.shared)), unknowns.low, unknowns.high
            )
        if "incidence" in unknowns.fields:
            point.shared[unknowns.fields["incidence"].index] = whole
        if "own incidence" in unknowns.fields:
            point.own[:, unknowns.fields["own incidence"].index] = own - whole * self.areas.coupled
        return point

    def cost(self, point: Point) -> tuple[float, Point]:
        """With its gradient."""
        predictions = describe(self.model, point)["predictions"]
        costs, slopes = zip(*(term.cost(predictions[name]) for name, term in self.terms.items()), strict=True)
        of_priors, of_data = (
            self.unknowns.cost(point),
            gradient(self.model, point, dict(zip(self.terms, slopes, strict=True))),
        )
        return of_priors[0] + sum(costs), moved(of_priors[1], of_data)

    def _blocks(self) -> dict[str, Block]:
        predictions, (shared, own) = self.described["predictions"], self.jacobians
        shared = shared | {"renewal": self.noise.own_part(shared["renewal"])}
        return {
            name: (term.whiten(predictions[name], shared[name]), term.whiten(predictions[name], own[name]), term.area)
            for name, term in self.terms.items()
            if term is not self.mixing
        }

    def _weekly_infections(self) -> np.ndarray:
        return self.described["flows"].infections.sum(1).reshape(-1, 7, self.areas.count).sum(1)

    def _fields_to_hold(self, point: Point) -> Fields:
        """Hundreds of zones outvote all else, and like any ages that mimic how they differ, or more contacts that mix
        them. So in the dynamics these follow the fit, and do not steer it."""
        if not self.areas.coupled:
            return {}
        fields = evaluate(self.unknowns.fields, point)
        return {name: fields[name] for name in AGE_FIELDS if name in fields} | {
            "contacts at work": fields.get("commuting", np.zeros(1))
        }

    def _describe(self) -> None:
        if self.model.held_fields:
            # Beta makes up for what the held unknowns add to everyone's transmission, once they follow.
            before, after = (
                found["predictions"]["renewal"].mean()
                for found in (describe(self.model, self.point), self.with_held_immunity(self.point))
            )
            self.point.shared[self.unknowns.fields["betas"].index] += (after - before) * (1 + self.mixing.floor)
        self.described = self.as_it_is(self.point)
        self.model = self.model._replace(held_fields=self._fields_to_hold(self.point))
        if self.holds_immunity:
            self.model = self.model._replace(held=on_device(self._weekly_infections()))

    def with_held_immunity(self, point: Point) -> dict[str, Any]:
        return describe(self.model._replace(held_fields=self._fields_to_hold(point)), point)

    def as_it_is(self, point: Point) -> dict[str, Any]:
        """With the immunity that its own infections leave."""
        return describe(
            self.model._replace(held=np.zeros(self.model.held.shape), held_fields=self._fields_to_hold(point)), point
        )

    def _curve(self, slack: float = 0) -> dict[str, Block]:
        self.noise.set_chance(self._weekly_infections().T, slack)
        blocks = self._blocks()
        self.curvature = Curvature(list(blocks.values()), *self.unknowns.precisions(self.point), self.areas.count)
        return blocks

    def linearise(self, slack: float = 0) -> dict[str, Block]:
        """The derivatives only condition the descent and shape the posterior, so old ones serve for a while."""
        # The first point has no held fields yet, and other shapes would be compiled anew.
        if self.whole and self.linearised:
            self.variants.follow(self.model, self.point)
            self.pin.mean = self.point.shared[self.pin.index]
        self._describe()
        if self.linearised % (1 if self.areas.count < MANY_AREAS else 3) == 0:
            self.jacobians = jacobians(self.model, self.point, self.areas.coupled)
        self.linearised += 1
        return self._curve(slack)

    def _learn(self, blocks: dict[str, Block]) -> None:
        predictions = self.described["predictions"]
        for name, term in self.seen.terms.items():
            term.learn(predictions[name], (self.curvature.spread(blocks[name]) ** 2).sum(-1))
        for prior in self.unknowns.priors:
            if prior.learned_as:
                prior.learn(self.point, self.curvature.covariance(prior.index, prior.own))
        if self.noise.departs:
            spread = self.curvature.spread(blocks["renewal"])
            explained = spread @ spread.swapaxes(1, 2)
            if self.areas.coupled:
                (shared, own), free = self.jacobians, np.eye(explained.shape[1]) - explained
                self.mixing.set_weight(self.described, own["renewal"], self.noise.root, free)
                self.mixing.learn_trust(predictions["staying"], shared["staying"], self.curvature)
            self.noise.learn_departures(predictions["renewal"], explained)

    def _descend(self, steps: int) -> float:
        """Quasi-Newton steps, on the scale of the posterior. Returns how many sds the first one promised."""
        origin, sizes = self.point, []

        def cost(standard: np.ndarray) -> tuple[float, np.ndarray]:
            value, slope = self.cost(moved(origin, self.curvature.step(standard)))
            pull = self.curvature.standard(slope)
            sizes.append(np.sqrt(np.mean(pull**2)))
            return (value, pull) if np.isfinite(value + sizes[-1]) else (1e30, np.zeros_like(pull))

        options = {"maxiter": steps, "maxfun": 2 * steps, "gtol": 0.02, "ftol": 1e-12}
        with np.errstate(all="ignore"):
            found = minimize(cost, np.zeros(self.curvature.size), jac=True, method="L-BFGS-B", options=options)
        self.point, self.value = moved(origin, self.curvature.step(found.x)), float(found.fun)
        self.converged = bool(np.sqrt(np.mean(found.jac**2)) < SETTLED_SDS)
        return sizes[0]

    def solve(self, rounds: int = MOST_ROUNDS, afresh: bool = False, learn: bool = True) -> None:
        """Each round takes the derivatives anew, learns the widths and the noise from them, and descends."""
        for slack in SLACK if afresh else ():
            self.linearise(slack)
            self._descend(STEPS_A_ROUND)
        for number in range(rounds):
            blocks = self.linearise()
            for _ in range(learn * (1 + (self.areas.count > 1))):
                self._learn(blocks)
                self._curve()
                promised = self._descend(STEPS_A_ROUND)
                self._describe()
                blocks = self._curve()
            if not learn:
                promised = self._descend(STEPS_A_ROUND)
            log.debug("round %d: cost %.1f after a step of %.3f sds", number + 1, self.value, promised)
            if promised < SETTLED_SDS:
                break
        self._describe()

    def draws(self, count: int, random: np.random.Generator) -> Iterator[Point]:
        """From the normal approximation, in opposite pairs, so that even a few are centred."""
        for first in range(0, count, 2):
            step = self.curvature.step(random.standard_normal(self.curvature.size))
            if self.whole:
                # What the fit of the whole decided varies as it does there, and the rest answers that.
                pull = self.mixing.pull_of_doubt(self.point, self.curvature, random)
                taken = self.whole.curvature.step(random.standard_normal(self.whole.curvature.size)).shared
                pull.shared[self.taken_over[0]] = taken[self.taken_over[1]] / TAKEN_OVER_SD**2
                step = moved(step, self.curvature.step(self.curvature.standard(pull)))
            for point in (moved(self.point, step, sign) for sign in (1, -1)[: count - first]):
                yield point._replace(shared=np.clip(point.shared, self.unknowns.low, self.unknowns.high))

    def size_sources(self) -> dict[str, float]:
        """Each source's share of the precision of the number of infections."""
        if self.whole:
            return self.whole.size_sources()
        daily, fields = self.described["flows"].infections.sum(1), self.unknowns.fields
        slope = Point(np.zeros_like(self.point.shared), np.zeros_like(self.point.own))
        if "incidence" in fields:
            slope.shared[fields["incidence"].index] = daily.sum(1) @ self.unknowns.weekly_basis
        if "own incidence" in fields:
            slope.own[:, fields["own incidence"].index] = daily.T @ self.unknowns.weekly_basis
        step, shares = self.curvature.step(self.curvature.standard(slope)), defaultdict[str, float](float)
        for name, (by_shared, by_own, area) in self._blocks().items():
            change = by_shared @ step.shared + (by_own @ step.own[area, :, None])[..., 0] * (area >= 0)[:, None]
            shares[self.terms[name].source] += (change**2).sum()
        for prior in self.unknowns.priors:
            shares[prior.source] += (prior.weights * (prior.gaps(step) + prior.mean) ** 2).sum() / prior.sd**2
        return {
            name: round(float(share / sum(shares.values())), 3)
            for name, share in sorted(shares.items(), key=lambda item: -item[1])
        }

    def learned(self) -> dict[str, float]:
        sds = {prior.learned_as: prior.sd for prior in self.unknowns.priors if prior.learned_as}
        if self.noise.departs:
            names = ("areas' transmission", "areas' transmission for a season", "areas' transmission for a week")
            sds |= dict(zip(names, np.sqrt(self.noise.variances), strict=True))
        if self.noise.neighbours is not None:
            sds["share of the neighbours' departure"] = self.noise.likeness
        return {name: round(float(sd), 4) for name, sd in sds.items()}
