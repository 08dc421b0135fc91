"""A variant's share of the sequenced cases."""

from collections.abc import Iterator
from typing import Self

import numpy as np
import pandas as pd

from geoseir.calibration.context import PERIOD, SITE, FitContext, single_area
from geoseir.calibration.model.priors import Point
from geoseir.calibration.model.surrogate import Trajectory
from geoseir.calibration.model.traceable import Array
from geoseir.calibration.model.unknowns import Unknowns
from geoseir.calibration.observations.base import Observation, positive_root
from geoseir.calibration.observations.negative_binomial import Residuals
from geoseir.errors import InputError
from geoseir.outcomes import OUTCOMES

# The noise beyond binomial sampling, on the logit scale. Any more, and many areas' counts would outvote the sequences.
INITIAL_EXTRA_SD, EXTRA_SD_RANGE = 0.3, (0.1, 0.35)


class VariantShare(Observation):
    """Normal on the logit scale. Samples are seldom random, so they get more noise than a binomial's."""

    reads = ("sequences",)
    huber_threshold = np.inf
    variant: int
    chance_in_period: Array  # [period, day of infection]
    site_weights: Array

    def __init__(self, context: FitContext, variant: int, of_variant: pd.DataFrame, of_all: pd.DataFrame) -> None:
        total, weights, first_days, lengths = context.site_table(of_all)
        # Lineages of one variant add up.
        lineages = of_variant.groupby([*SITE, *PERIOD])["midpoint"].sum().rename("of_variant")
        observed = context.site_table(of_all.join(lineages, on=[*SITE, *PERIOD]), "of_variant").values
        if (observed > total).any():
            name = context.study.variant_names[variant]
            raise InputError(f"observations: more sequences are of {name} than there are in all. Check their `where`.")
        # Only its rise is used. What remains of other variants afterwards depends on imports, which are only assumed.
        share = (np.nansum(observed, 0) + 0.5) / (np.nansum(total, 0) + 5)
        risen = (share > 0.9).argmax() if (share > 0.9).any() else share.argmax()
        used = np.isfinite(observed) & (total > 0) & (np.arange(len(share)) <= risen)
        # Parts may all read one country's sequences, which then count once, for the whole.
        if len(pd.DataFrame(total).drop_duplicates()) == 1:
            observed, total, used, weights = observed[:1], total[:1], used[:1], weights.sum(0, keepdims=True)
        super().__init__(single_area(weights), used=used)
        self.variant, self.site_weights, self.extra_sd = variant, weights, INITIAL_EXTRA_SD
        self.observed, self.total = np.nan_to_num(observed), np.nan_to_num(total, nan=1)
        to_sample = context.delays.to_outcome[OUTCOMES.index("cases")]
        self.chance_in_period = context.chance_in_period(to_sample, first_days, lengths)

    @classmethod
    def declare(cls, context: FitContext, unknowns: Unknowns) -> Iterator[Self]:
        counts = context.counts
        of_all = counts[counts["measure"] == "sequences"]
        for variant, name in enumerate(context.study.variant_names):
            if len(of_variant := counts[counts["measure"] == f"sequences:{name}"]) and len(of_all):
                yield cls(context, variant, of_variant, of_all)

    def predict(self, trajectory: Trajectory, point: Point) -> Array:
        incidence = trajectory.infections.incidence
        of_variant, of_all = (
            self.site_weights @ (self.chance_in_period @ daily).T
            for daily in (incidence[:, self.variant], incidence.sum(1))
        )
        return of_variant / (of_all + 1e-12)

    def residuals(self, predicted: np.ndarray) -> Residuals:
        # A pseudocount of one in a hundred keeps a few stray genomes from mattering.
        pseudocount = 0.5 + 0.01 * self.total
        (expected, expected_others), (observed, observed_others) = (
            (count + pseudocount, self.total - count + pseudocount) for count in (predicted * self.total, self.observed)
        )
        sd = np.sqrt(1 / observed + 1 / observed_others + self.extra_sd**2)
        residuals = np.log(expected / expected_others * observed_others / observed) / sd
        slope = self.total * (1 / expected + 1 / expected_others) / sd
        return residuals, residuals * slope, slope**2

    def learn(self, predicted: np.ndarray, leverage: np.ndarray) -> None:
        informative = (predicted > 0.02) & (predicted < 0.98)

        def shortfall(extra_sd: float) -> float:
            self.extra_sd = extra_sd
            return -self.excess_deviance(predicted, leverage, informative)

        self.extra_sd = positive_root(shortfall, *EXTRA_SD_RANGE)
