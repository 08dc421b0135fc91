"""From a point of the fit to the full model's parameters, and to the rows of the table."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from geoseir.calibration.derivatives import describe
from geoseir.calibration.priors import Point, between_knots
from geoseir.calibration.problem import Problem
from geoseir.calibration.surrogate import over
from geoseir.simulation.plan import NONE, OUTCOMES, Parameters
from geoseir.simulation.planning import given_parameters

# What chance and an area's departure may make of beta.
FACTOR_RANGE = (0.1, 4.0)
# A guide cannot revive chains that have died out, as they do in small places. So a guided run imports this share of
# each variant's fitted infections, up to so many a day, on the days for which the study has imports of it.
IMPORTED_SHARE, MOST_IMPORTED = 0.3, 1.0
# The same follows a variant's first cases, where they began, until it has had so many infections in a day.
ESTABLISHED = 20


def generation_days(problem: Problem) -> int:
    shedding = problem.renewal.shedding[:, 0]
    return round(shedding @ np.arange(1, len(shedding) + 1) / max(shedding.sum(), 1e-12))


def _to_import(infections: np.ndarray) -> np.ndarray:
    return np.minimum(IMPORTED_SHARE * infections, MOST_IMPORTED)


class Estimates:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.areas, self.days = problem, problem.areas, problem.study.days
        self.given = [given_parameters(member.study, member.plan) for member in problem.members]
        self.by_day = between_knots(problem.seen.days, np.arange(3, problem.seen.days, 7))
        self.guided = problem.fit.guides

    def described(self, point: Point) -> dict[str, Any]:
        """With logarithms of factors on beta [day, area]: each area's `departure`, and all that its course `needs`."""
        problem = self.problem
        found: dict[str, Any] = problem.as_it_is(point) | {"shared": point.shared}
        if self.areas.coupled:
            # Unknowns that only follow the fit change who is infected. The risks make up for that, as the counts ask.
            as_fitted = describe(problem.model, point)["destined"].sum(0)
            found["risk"] = found["risk"] + np.log((as_fitted + 1e-9) / (found["destined"].sum(0) + 1e-9))
            found["risk"] -= problem.correction.areas_outcomes
        excess, expected = found["predictions"]["renewal"], found["following"] + found["flows"].fixed
        fitted = problem.with_held_immunity(point)["predictions"]["renewal"] if problem.holds_immunity else excess
        # A draw with more infections has more immunity, which its beta must make up for.
        lasting = np.exp(self.by_day @ (problem.noise.departures(fitted) + excess - fitted + found["reversion"]).T)
        steerable = np.maximum(found["following"] / expected, 0.3)
        infections = found["flows"].infections
        found["imported"] = _to_import(infections) * (problem.renewal.imports > 0)
        found["imported"] *= self.guided and not self.areas.coupled
        found["followers"] = self._followers(infections) * (found["imported"] == 0) * self.guided
        local = (infections - found["imported"] - found["followers"]).sum(1)
        for name, ratio in (("departure", lasting), ("needs", local / expected)):
            found[name] = np.log(np.clip(1 + (ratio - 1) / steerable, *FACTOR_RANGE)) + found["covariate_effects"]
        found["on beta"] = np.where(
            np.arange(len(expected))[:, None] <= problem.last_day - 3,
            found["needs" if self.guided else "departure"],
            found["departure"],
        )
        return found

    def _followers(self, infections: np.ndarray) -> np.ndarray:
        """[day, variant, area]"""
        first_cases = self.problem.renewal.first_cases
        if self.areas.coupled:
            infections, shares = infections.sum(2, keepdims=True), first_cases / (first_cases.sum(1)[:, None] + 1e-9)
        else:
            shares = first_cases > 0
        is_frail = np.maximum.accumulate(infections) < ESTABLISHED
        return _to_import(infections) * is_frail * shares

    def _for_all_days(self, logs: np.ndarray) -> np.ndarray:
        """From [day, fitted outcome, ...] to factors [outcome, ..., day of the study]."""
        factors = np.ones((len(OUTCOMES), *logs.shape[2:], self.days))
        factors[self.problem.seen.outcomes] = np.exp(over(np.moveaxis(logs, 0, -1), self.days))
        return factors

    def _shared(self, logs: np.ndarray, member: int) -> np.ndarray:
        return logs @ self.areas.people / self.areas.people.sum() if self.areas.coupled else logs[..., member]

    def _guide(self, found: dict[str, Any], member: int, in_beta: np.ndarray) -> dict[str, np.ndarray]:
        if not (self.guided or self.areas.coupled):
            return {}
        own, last = slice(None) if self.areas.coupled else [member], self.problem.last_day
        infections = found["flows"].infections[: last + 1, :, own]
        logs = uniform_filter1d(found["on beta"][:, own] - in_beta[:, None], 7, axis=0, mode="nearest")
        # The engine's factors go by the day on which the source was exposed.
        later = np.arange(self.days) + generation_days(self.problem)
        return {
            "area_factors": np.exp(logs[np.minimum(later, len(logs) - 1)]),
            "variant_factors": np.ones((self.days, infections.shape[1])),
            "area_incidence": infections.sum(1) if self.guided else NONE,
            "variant_incidence": infections.sum(2) if self.guided else NONE,
        }

    def parameters(self, found: dict[str, Any], member: int) -> Parameters:
        problem, given, fields = self.problem, self.given[member], found["fields"]
        in_beta = self._shared(found["on beta"], member)
        risk, reporting = (self._shared(found[name], member) for name in ("risk", "reporting"))
        by_age, factor = given.risk_factor.copy(), self._for_all_days(reporting)
        by_age[problem.seen.outcomes] = np.exp(
            fields.get("risk by age", np.zeros(problem.renewal.burden.size))
        ).reshape(-1, by_age.shape[1])
        shares = given.reported_share * factor
        for outcome, spec in problem.fit.reporting.items():
            shares[OUTCOMES.index(outcome)] = np.clip(factor[OUTCOMES.index(outcome)], *spec.bounds)
        more = {name: np.exp(fields[name]) for name in ("exposure", "reach", "commuting") if name in fields}
        if "delay" in fields:
            more["delay_factor"] = self._for_all_days(fields["delay"][None])[:, 0]
        if "reaction" in fields:
            more["reaction"] = np.maximum(fields["reaction"][0], 0)
        if "imports" in fields:
            more["imports_factor"] = np.exp(fields["imports"][0])
        plan = problem.members[member].plan
        advantage, seeding = (
            np.exp(fields.get(name, 0 * plan.course.variant_keys)) for name in ("advantage", "seeding")
        )
        more |= {"fitted_variants": plan.course.variant_keys, "advantage": advantage, "seeding_factor": seeding}
        if found["imported"].any():
            imports, extra = (
                plan.imports_per_day(given._replace(**more))[: len(seeding)].T,
                np.zeros((self.days, len(seeding))),
            )
            extra[: problem.last_day + 1] = found["imported"][: problem.last_day + 1, :, member]
            more["imports_trend"] = 1 + extra / np.where(imports > 0, imports, np.inf)
        seeding_day = np.array(fields["seeding day"][0]) if "seeding day" in fields else given.seeding_day
        if self.guided:
            own = found["followers"].sum(2) if self.areas.coupled else found["followers"][..., member]
            more["reseeding_imports"] = np.zeros((self.days, len(seeding)))
            for variant, day in enumerate([seeding_day, *plan.seeding.streams["day"][1 : len(seeding)]]):
                since = own[int(day) : problem.last_day + 1, variant]
                more["reseeding_imports"][: len(since), variant] = since
        if self.areas.coupled:
            middles = np.minimum(np.arange(3, self.days + 6, 7), self.days - 1)
            for name, shared in (("risk", risk), ("reporting", reporting)):
                more[f"area_{name}"] = self._for_all_days(found[name] - shared[..., None])[..., middles].swapaxes(1, 2)
            more["area_of"] = self.areas.area_of
        return given._replace(
            beta=np.exp(over(found["log_beta"] + in_beta, self.days)),
            seeding_day=seeding_day,
            risk_factor=by_age,
            risk_trend=self._for_all_days(risk),
            reported_share=np.minimum(shares, 1),
            reporting_factor=factor,
            **more,
            **self._guide(found, member, in_beta),
        )

    def values_of(self, found: dict[str, Any], member: int) -> np.ndarray:
        """Each row of the table, on the optimiser's scale."""
        unknowns, views = self.problem.unknowns, self.problem.views
        arrays = found["fields"] | {"shared": found["shared"]}
        departure, days = self._shared(found["departure"], member), unknowns.spell_days
        arrays["betas"] = arrays["betas"] + np.add.reduceat(departure, days) / np.diff(days, append=len(departure))
        for at in range(len(self.problem.seen.outcomes)):
            arrays[f"risk {at}"] = self._shared(found["risk"][:, at], member)
            shares = self._shared(found["reporting"][:, at], member) + views.reported_share[:, at, member]
            arrays[f"reporting {at}"] = np.minimum(shares, 0)
        return np.array([row.weights @ arrays[row.array][: len(row.weights)] for row in unknowns.rows])

    def table(self, estimate: np.ndarray, draws: np.ndarray) -> pd.DataFrame:
        unknowns = self.problem.unknowns
        table = pd.DataFrame(
            {"parameter": [row.name for row in unknowns.rows], "kind": [row.kind for row in unknowns.rows]}
        )
        low, high = (
            np.append(bounds, far)[[row.unknown for row in unknowns.rows]]
            for bounds, far in ((unknowns.low, -np.inf), (unknowns.high, np.inf))
        )
        is_log, estimate = (table["kind"] == "log").to_numpy(), np.clip(estimate, low, high)
        for name, column in zip(
            ("estimate", "low90", "high90"), (estimate, *np.quantile(draws, [0.05, 0.95], axis=0)), strict=True
        ):
            table[name] = np.where(is_log, np.exp(np.where(is_log, np.clip(column, low, high), 0)), column)
        return table.assign(at_bound=np.minimum(estimate - low, high - estimate) < 0.01)
