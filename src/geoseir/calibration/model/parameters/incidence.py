"""The latent incidence, and a first guess at it from the data."""

from collections.abc import Iterator
from typing import Self

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from geoseir.calibration.context import FitContext
from geoseir.calibration.model.inputs import Assumptions, Effects
from geoseir.calibration.model.parameters.base import Parameter
from geoseir.calibration.model.priors import Coefficients, Point, increments, interpolation_basis
from geoseir.calibration.model.traceable import Array
from geoseir.calibration.model.unknowns import Unknowns

# The renewal equation is the real prior. This wide one only keeps weeks without data from wandering off.
INCREMENT_SD = 3.0


class LatentIncidence(Parameter):
    """Log I per resident, as a linear spline with a knot in the middle of each week.

    There is one curve for the whole, one for each area, or both; an area's is then its deviation from the whole's.
    """

    changes_dynamics = True
    basis: Array

    def __init__(self, coefficients: Coefficients, basis: np.ndarray) -> None:
        self.coefficients, self.basis = coefficients, basis

    @classmethod
    def declare(cls, context: FitContext, unknowns: Unknowns) -> Iterator[Self]:
        weeks, has_common = context.weeks, context.areas.has_common_incidence
        basis = interpolation_basis(context.days, np.arange(3, context.days, 7))
        if weeks > 1:
            # The line through the last two knots goes on to the end.
            basis[-3:, -2:] += np.outer(np.arange(1, 4) / 7, [-1, 1])
        if has_common:
            curve = unknowns.shared("incidence", weeks)
            unknowns.prior(curve, INCREMENT_SD, increments(weeks))
            yield cls(curve, basis)
        if context.areas.count > 1:
            curves = unknowns.per_area("areas' incidence", weeks)
            unknowns.prior(curves, INCREMENT_SD, np.eye(weeks) if has_common else increments(weeks))
            yield cls(curves, basis)

    def apply(self, effects: Effects, point: Point) -> Effects:
        curves = (self.basis @ self.coefficients.of(point)).reshape(len(self.basis), -1)
        return effects._replace(incidence=effects.incidence + curves)

    def guess(self, context: FitContext, assumptions: Assumptions) -> np.ndarray:
        """Its coefficients, by back-calculation from the series with the most events."""
        counts, people, plan = context.outcome_counts, context.areas.people, context.plan
        measure = str(counts[counts["age"] == "all"].groupby("measure")["midpoint"].sum().idxmax())
        at = context.outcomes.index(measure.removeprefix("true_"))
        row = context.outcome_rows[at]
        reported_share = min(np.exp(assumptions.log_reported_share[:, at].mean()), 0.4)
        counted_share = np.average(plan.outcomes.risk[row], weights=plan.age_counts) * reported_share
        rates = pd.DataFrame(context.daily_counts(measure) / people / max(counted_share, 1e-9))
        rates = rates.T.fillna(rates.mean(axis=1)).T.interpolate(limit_area="inside").ffill().fillna(0).to_numpy()
        delay = context.delays.to_outcome[row]
        reported_on = np.minimum(np.arange(context.days) + round(delay @ np.arange(len(delay))), context.days - 1)
        rates = gaussian_filter1d(rates[reported_on], 4, axis=0)
        # Saturate, so that no start infects more people than there are.
        rates = np.diff(0.9 * np.tanh(rates.cumsum(0) / 0.9), axis=0, prepend=0)[3::7]
        whole = np.log((rates @ people + 0.05) / people.sum())
        if not self.coefficients.per_area:
            return whole
        # Small areas are shrunk towards the whole.
        pseudo_people = 0.1 * people.mean()
        by_area = np.log((rates * people + np.exp(whole)[:, None] * pseudo_people) / (people + pseudo_people))
        return by_area - whole[:, None] * context.areas.has_common_incidence
