"""What the number of tests says about the reported share of cases, over time and between areas."""

from collections.abc import Iterator
from typing import Self

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from geoseir.calibration.context import FitContext
from geoseir.calibration.model.parameters.outcomes import OutcomeCurve, drifting
from geoseir.calibration.model.unknowns import Unknowns
from geoseir.calibration.spatial.areas import CoupledZones
from geoseir.calibration.spatial.neighbours import nearest_mean

TESTS_POWER, TESTS_POWER_SD = 0.3, 0.2
SMOOTHING_DAYS = 7
# Tests also rise with a zone's outbreak of the moment. Its access to them is what is left after this much smoothing.
ACCESS_SMOOTHING_DAYS = 28
# With fewer cases a day than about this, an area's tests for each case are shrunk towards those of all areas.
PSEUDO_CASES = 3
# Tests for each resident beyond this factor of the region's are taken to be counted at a laboratory.
MOST_ACCESS = 4


def _smoothed(rates: pd.DataFrame, people: np.ndarray) -> np.ndarray:
    """Counts [day, area]. Days without a value are interpolated, and an area without a series is like the others."""
    rates = rates.interpolate(limit_direction="both")
    return gaussian_filter1d(rates.T.fillna(rates.mean(axis=1)).T.to_numpy(), SMOOTHING_DAYS, axis=0) * people


def _log_ratio(tests: np.ndarray, cases: np.ndarray) -> np.ndarray:
    overall = (tests.sum(1) + PSEUDO_CASES * tests.sum() / cases.sum()) / (cases.sum(1) + PSEUDO_CASES)
    return np.log((tests + PSEUDO_CASES * overall[:, None]) / (cases + PSEUDO_CASES))


def _log_access(context: FitContext) -> np.ndarray | None:
    """[day, area]: the log of an area's tests for each resident, less its mean over the residents."""
    people, tests = context.areas.people, pd.DataFrame(context.daily_counts("tests", by_area=True))
    if (is_known := (tests > 0).any().to_numpy()).sum() < 2:
        return None
    overall = tests.sum(axis=1) / (tests.notna().astype(float) @ people)
    relative = _smoothed((tests / people).div(overall.where(overall > 0), axis=0), np.ones(len(people)))
    logs = np.log(gaussian_filter1d(relative, ACCESS_SMOOTHING_DAYS, axis=0).clip(1 / MOST_ACCESS, MOST_ACCESS))
    # An area without counts is expected to be infected like its neighbours, so it must also be tested like them.
    logs = np.where(is_known, logs, logs @ nearest_mean(context.areas.centres, is_known).T)
    return logs - np.average(logs, axis=1, weights=people)[:, None]


class TestingEffect(OutcomeCurve):
    """The reported share of cases follows a power of the tests for each case, which is one over their positivity.

    Between zones it follows a power of the tests for each resident. At a power of 1 a zone's infections go with its
    positivity, and at 0 with its cases (Chiu and Ndeffo-Mbah 2021, who found about one half).
    """

    reads = ("tests",)

    @classmethod
    def declare(cls, context: FitContext, unknowns: Unknowns) -> Iterator[Self]:
        if "tests" not in context.measures or "reporting" not in drifting(context, "cases"):
            return
        for label, logs in cls._log_tests_per_case(context):
            power = unknowns.scalar(
                label, "linear", TESTS_POWER_SD, mean=TESTS_POWER, bounds=(0, 1), truth=lambda _: np.nan
            )
            yield cls(power, context.outcomes.index("cases"), "reporting", logs[..., None])

    @staticmethod
    def _log_tests_per_case(context: FitContext) -> Iterator[tuple[str, np.ndarray]]:
        """Each power's label, and its covariate [day, area], centred on its mean over the cases."""
        people, label = context.areas.people, "power of tests a case on their reported share"
        test_rates, case_rates = (pd.DataFrame(context.daily_counts(name) / people) for name in ("tests", "cases"))
        if not (test_rates > 0).any(axis=None) or case_rates.isna().all(axis=None):
            yield label, np.zeros(case_rates.shape)
            return
        tests, cases = _smoothed(test_rates.where(test_rates > 0), people), _smoothed(case_rates, people)
        if isinstance(context.areas, CoupledZones):
            if (access := _log_access(context)) is not None:
                yield "power of a zone's tests a resident on its reported share", access
            tests, cases = tests.sum(1, keepdims=True), cases.sum(1, keepdims=True)
        logs = _log_ratio(tests, cases)
        yield label, logs - np.average(logs, weights=cases + 1e-9)
