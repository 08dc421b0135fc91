"""What to change when a fit does not reproduce a series. Advice is given only where the residuals support it."""

import numpy as np
import pandas as pd
from scipy.special import kl_div

from geoseir.analysis.data_limits import LATE_START_REMEDY, starts_after_peak
from geoseir.analysis.predictive_checks import AUTOCORRELATION, DISCREPANCY, PEAK, TOTAL
from geoseir.study.model import Study

# A cause is named only if it accounts for at least this share of the Poisson deviance.
LEAST_SHARE_EXPLAINED = 0.5
# A change date needs this many observed or expected events on each side.
LEAST_EVENTS_EACH_SIDE = 20


def _change_date(weeks: pd.DataFrame, observed: np.ndarray, expected: np.ndarray) -> pd.Timestamp | None:
    """The date from which a second factor on the model's counts would remove most of the deviance, if there is one."""
    before = np.array([observed.cumsum(), expected.cumsum()])[:, :-1]
    after = np.array([observed.sum(), expected.sum()])[:, None] - before
    gain = kl_div(*before) + kl_div(*after.clip(1e-9)) - kl_div(observed.sum(), expected.sum())
    gain = np.where(np.minimum(before.max(0), after.max(0)) >= LEAST_EVENTS_EACH_SIDE, gain, 0)
    if gain.max(initial=0) < LEAST_SHARE_EXPLAINED * kl_div(observed, observed.sum() / expected.sum() * expected).sum():
        return None
    # Between two waves many dates do about as well, and the quietest of them distorts neither wave.
    activity = np.where(gain >= 0.95 * gain.max(), (observed + expected)[1:], np.inf)
    return weeks["date"].iloc[1 + activity.argmin()] if gain.max() > 0 else None


def _lifted_restriction(study: Study) -> str:
    assert study.fit
    if not study.fit.beta.every_days:
        return "Let transmission change every week, with `fit.beta: {every_days: 7}`."
    if not study.fit.drift:
        return "Let reporting and severity drift, by removing `fit.drift`."
    if not study.fit.guides:
        return "Keep the replicates near the fitted course, by removing `fit.guided` and `fit.correction_rounds`."
    return ""


def advice(study: Study, weeks: pd.DataFrame, failed: set[str]) -> str:
    """Advice, or nothing, for one fitted series' rows of weekly.csv and the statistics in which it failed."""
    assert study.fit
    observed, expected = weeks["observed"].to_numpy(float), weeks["mean"].to_numpy() + 0.05
    if starts_after_peak(weeks) and weeks["date"].iloc[0] > pd.Timestamp(study.start):
        return f"The series starts after its peak. {LATE_START_REMEDY}"
    if restriction := _lifted_restriction(study):
        return restriction
    measure = weeks["measure"].iloc[0]
    outcome, deviance = measure.removeprefix("true_"), kl_div(observed, expected)
    fits_reporting = measure in study.fit.reporting or measure == "cases"
    if not fits_reporting and outcome in study.fit.risk and not study.fit.risk[outcome].scale_sd:
        return f"Its risk is held fixed. Fit it, with `fit.risk.{outcome}.scale_sd: 0.5`, or correct the risk itself."
    if deviance.max() > LEAST_SHARE_EXPLAINED * deviance.sum() and len(weeks) > 2:
        worst = weeks.iloc[deviance.argmax()]
        return (
            f"Most of the difference is in the period from {worst['date'].date()}, with {worst['observed']:,.0f} "
            f"observed for {worst['mean']:,.0f} expected. Check it for a backlog, a gap or a correction."
        )
    if date := _change_date(weeks, observed, expected):
        what, section = ("reported share", "reporting") if fits_reporting else ("risk", "risk")
        return f"Let the {what} change: add {date.date()} to `fit.{section}.{outcome}.change_dates`."
    is_too_flat = PEAK in failed and TOTAL not in failed and observed.max() > expected.max()
    is_scatter = DISCREPANCY in failed and AUTOCORRELATION not in failed
    if is_too_flat and not is_scatter and measure != "cases":
        return f"The counts turn more sharply than the delay allows. Try a higher `outcomes.{outcome}.delay.shape`."
    return ""
