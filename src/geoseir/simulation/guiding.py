"""Conditioning a baseline run on the fitted epidemic, and pairing a scenario's run with it.

The guide itself is in engine/guide.py. docs/calibration.md describes the method.
"""

from typing import NamedTuple

import numpy as np

from geoseir.engine.arrays import INITIAL_CASE, NEVER, Guide
from geoseir.engine.run import Run
from geoseir.simulation.plan import NONE, Parameters, Plan, for_variants, or_one

# A run has lost the fitted epidemic if, in some four weeks, a variant has under a third of its fitted infections.
# Nudges cannot revive chains of infection that have died out.
LOST_WINDOW_DAYS, LOST_BELOW_SHARE = 28, 1 / 3
# A shortfall of a few infections is chance. One that is a small share of all the variant's is a slow start, and is
# made up by the nudges.
TOLERATED_INFECTIONS, TOLERATED_SHARE = 3, 0.003
# A lost run is drawn again this often at most, and only while the lost ones have cost less than so many whole runs.
MOST_ATTEMPTS, MOST_RUNS_LOST = 30, 3
# The mean nudge over this many days is partly the fit's error and partly chance. With an error of about 2%, the two
# are equally large at about this many infections, so the mean is shrunk towards 1 with that weight.
SYSTEMATIC_WINDOW_DAYS, SYSTEMATIC_PSEUDOCOUNT = 15, 10_000


class Factors(NamedTuple):
    """On the contact rates of cases, by the day of their infection."""

    by_area: np.ndarray  # [day, area]
    by_variant: np.ndarray  # [day, variant]


class GuidedBaseline(NamedTuple):
    """What a guided baseline run passes to the scenario's run of the same number."""

    infection_days: np.ndarray  # [episode, person], or NEVER
    factors: Factors  # all that its cases got
    systematic_nudges: Factors
    variant_keys: np.ndarray
    imports: dict[int, np.ndarray]  # [day], by the name of the stream


def _moving_sum(values: np.ndarray, days: int) -> np.ndarray:
    """Centred, along the first axis."""
    cumulative = np.pad(values, [(days // 2 + 1, (days - 1) // 2), (0, 0)]).cumsum(0)
    return cumulative[days:] - cumulative[:-days]


def guided_infections(run: Run) -> tuple[np.ndarray, np.ndarray]:
    """The infections that the guide counts, as [day, area] and as [day, variant]."""
    guide, cases = run.model.guide, run.so_far.infections
    is_counted = cases["infector"] != INITIAL_CASE
    day = cases["exposed"].astype(np.int32)
    area = guide.area_of[run.model.people.zone[cases["person"]]] if len(guide.area_of) else 0

    def by_day(column: np.ndarray | int, like: np.ndarray) -> np.ndarray:
        return np.bincount(day * like.shape[1] + column, is_counted, like.size).reshape(like.shape)

    return by_day(area, guide.area_factors), by_day(cases["variant"], guide.variant_factors)


def infections_lost(run: Run) -> float:
    """How far a guided run fell below the least that counts as following the fit. It is 0 for one that followed."""
    fitted = run.model.guide.variant_incidence
    simulated = guided_infections(run)[1][: len(fitted)]
    tolerated = TOLERATED_INFECTIONS + TOLERATED_SHARE * fitted.sum(0)
    fitted, simulated = (_moving_sum(values, LOST_WINDOW_DAYS) for values in (fitted, simulated))
    return float(np.maximum(LOST_BELOW_SHARE * fitted - tolerated - simulated, 0).sum())


def _systematic(nudges: np.ndarray, infections: np.ndarray, shrunk_to: np.ndarray | float = 1) -> np.ndarray:
    nudged, plain = (_moving_sum(values, SYSTEMATIC_WINDOW_DAYS) for values in (nudges * infections, infections))
    return (nudged + SYSTEMATIC_PSEUDOCOUNT * shrunk_to) / (plain + SYSTEMATIC_PSEUDOCOUNT)


def guided_baseline(run: Run, variant_keys: np.ndarray, imports: dict[int, np.ndarray]) -> GuidedBaseline:
    guide, cases = run.model.guide, run.so_far.infections
    days = np.full((int(cases["episode"].max(initial=0)) + 1, len(run.model.people.zone)), NEVER, np.int16)
    days[cases["episode"], cases["person"]] = cases["exposed"]
    nudged, (by_area, by_variant) = Factors(run.work.area_factors, run.work.variant_factors), guided_infections(run)
    area_nudges, in_all = nudged.by_area / guide.area_factors, by_area.sum(1, keepdims=True)
    overall = _systematic((area_nudges * by_area).sum(1, keepdims=True) / np.maximum(in_all, 1), in_all)
    systematic = Factors(
        _systematic(area_nudges, by_area, overall) if by_area.shape[1] > 1 else overall,
        _systematic(nudged.by_variant / guide.variant_factors, by_variant),
    )
    return GuidedBaseline(days, nudged, systematic, variant_keys, imports)


def guide_tables(plan: Plan, parameters: Parameters, baseline: GuidedBaseline | None) -> Guide:
    """With a baseline, the run is a scenario's."""
    nothing = np.empty((0, 0))

    def table(values: np.ndarray) -> np.ndarray:
        return values if values.size else nothing

    def for_own_variants(factors: Factors) -> np.ndarray:
        assert baseline
        return for_variants(factors.by_variant, baseline.variant_keys, plan.course.variant_keys, neutral=1)

    chance = np.ones_like(parameters.area_factors) * or_one(parameters.chance_factors)
    guide = Guide(
        area_of=(parameters.area_of if parameters.area_factors.shape[-1] > 1 else NONE).astype(np.int32),
        steers=plan.contacts.layers["follows_beta"],
        area_factors=table(parameters.area_factors * chance),
        variant_factors=table(parameters.variant_factors),
        area_incidence=table(parameters.area_incidence),
        variant_incidence=table(parameters.variant_incidence),
        baseline_days=nothing.astype(np.int16),
        baseline_area_factors=nothing,
        baseline_variant_factors=nothing,
        chance_factors=nothing,
        contact_seeds=parameters.contact_seeds.astype(np.int64),
    )
    if not baseline:
        return guide
    return guide._replace(
        area_factors=parameters.area_factors * baseline.systematic_nudges.by_area,
        variant_factors=parameters.variant_factors * for_own_variants(baseline.systematic_nudges),
        baseline_days=baseline.infection_days,
        baseline_area_factors=baseline.factors.by_area,
        baseline_variant_factors=for_own_variants(baseline.factors),
        chance_factors=chance,
    )
