"""Chooses the extrapolation's settings on the cantons before March 2021, and on the hub's other countries.

Run it as `python -m benchmarks.forecast_settings`. It minimises the weighted interval score, on the natural and the
log scale alike, and keeps each setting loosely near its first guess.
"""

import datetime

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

from benchmarks.forecast_data import hub_panel, swiss_sources
from geoseir.forecasting.model import Panel, extrapolations
from geoseir.forecasting.renewal import DiseaseAssumptions
from geoseir.forecasting.scores import weighted_interval_score
from geoseir.forecasting.settings import ForecastTuning
from geoseir.results import EXTRAPOLATED_MODEL

SWISS_END, HUB_END = datetime.date(2021, 2, 28), datetime.date(2022, 5, 29)
# Until July 2020 tests were too scarce for cases to mean what they did later.
FIRST_CUTOFF = 23
FIRST_GUESS = ForecastTuning(
    20, 3, 0.5, 0.3, 0.3, 3, 0.1, 10, 0.2, 0.7, 0.9, 1, 2, 0.05, 0.1, 4, 5, 0.2, 0.2, 0.15, 0.15, 1, 0.6, 1.5, 20, 10
)
SHARES = np.isin(
    ForecastTuning._fields,
    ["recent_weight", "variant_weight", "elasticity", "regression_weight", "later_regression_weight"],
)
PULL = 0.002


def errors(panel: Panel, course: DiseaseAssumptions, tuning: ForecastTuning) -> np.ndarray:
    """[outcome, scale, country]"""
    scores = []
    for by_model in extrapolations(panel, course, tuning).values():
        quantiles, observed = (
            by_model[EXTRAPOLATED_MODEL].quantiles()[..., FIRST_CUTOFF:, :, :],
            by_model[EXTRAPOLATED_MODEL].observed[..., FIRST_CUTOFF:, :],
        )
        if panel.residents.shape[-1] > 1:
            quantiles, observed = quantiles[None, 1:], observed[None, 1:]
        scales = (quantiles, observed), (np.log1p(quantiles), np.log1p(np.maximum(observed, 0)))
        scores.append([np.nanmean(weighted_interval_score(*scale), axis=(1, 2, 3)) for scale in scales])
    return np.array(scores)


def main() -> None:
    sources, course, _ = swiss_sources()
    panels = sources.panel(SWISS_END)[0], hub_panel(HUB_END, swiss=False)
    first = np.array(FIRST_GUESS, float)
    at_first = [errors(panel, course, FIRST_GUESS) for panel in panels]

    def settings(steps: np.ndarray) -> ForecastTuning:
        return ForecastTuning(
            *np.where(SHARES, expit(logit(np.where(SHARES, first, 0.5)) + steps), first * np.exp(steps))
        )

    def relative(steps: np.ndarray) -> list[np.ndarray]:
        return [
            (errors(panel, course, settings(steps)) / base).mean(-1)
            for panel, base in zip(panels, at_first, strict=True)
        ]

    def cost(steps: np.ndarray) -> float:
        return np.mean([each.mean() for each in relative(steps)]) + PULL * steps @ steps

    options = {"maxiter": 20, "eps": 1e-3}
    best = minimize(cost, np.zeros(len(first)), method="L-BFGS-B", bounds=[(-3, 3)] * len(first), options=options).x
    print("scores over the first guess's, by outcome and scale:", *(each.round(3).tolist() for each in relative(best)))
    for name, value in settings(best)._asdict().items():
        print(f"{name} = {value:.2g}")


if __name__ == "__main__":
    main()
