"""Making a draw's first weeks after the data agree with the forecast."""

import numpy as np

from geoseir.calibration.continuation import Continuation
from geoseir.calibration.model.parameters.transmission import INITIAL_WEEKLY_STEP_SD, LARGEST_FUTURE_RISE
from geoseir.calibration.spatial.subpopulation import NextWeeks

GAUSS_NEWTON_STEPS, FINITE_DIFFERENCE = 3, 0.01


def walk_along_forecast(
    walk: np.ndarray, continuation: Continuation, forecast: NextWeeks, random: np.random.Generator
) -> np.ndarray:
    """Change a random walk of log beta [day after the data], so that the reports follow one path of the forecast.

    Each week's step is changed as little as will do. No report within the forecast tells of its last week's step.
    """
    weeks, path = len(forecast.first_days), forecast.log_paths[random.integers(len(forecast.log_paths))]
    last_day = len(continuation.eventual_reports[forecast.outcome]) - 1
    ahead = int(forecast.first_days[-1]) + 6 - last_day
    has_begun = 1.0 * (np.arange(max(len(walk), ahead)) >= 7 * np.arange(max(weeks - 1, 1))[:, None])
    steps, nudges = np.zeros(len(has_begun)), np.pad(FINITE_DIFFERENCE * np.eye(len(has_begun)), [(1, 0), (0, 0)])
    given, stiffness = np.pad(walk, (0, ahead), "edge")[:ahead], (forecast.first_week_sd / INITIAL_WEEKLY_STEP_SD) ** 2
    for _ in range(GAUSS_NEWTON_STEPS):
        reports = continuation.reports(forecast.outcome, given + (steps + nudges) @ has_begun[:, :ahead])
        # The series may count only a part of the region.
        reports *= (forecast.recent_count + 1) / (reports[0, forecast.recent_days].sum() + 1)
        logs = np.log1p(reports[:, forecast.first_days[:, None] + np.arange(7)].sum(-1))
        slopes = (logs[1:] - logs[0]) / FINITE_DIFFERENCE
        steps += np.linalg.solve(
            slopes @ slopes.T + stiffness * np.eye(len(steps)), slopes @ (path - logs[0]) - stiffness * steps
        )
    return np.minimum(walk + steps @ has_begun[:, : len(walk)], np.log(LARGEST_FUTURE_RISE))
