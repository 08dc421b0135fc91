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
# With fewer cases a day than about this, an area's tests for each case are shrunk towards those of all areas.
PSEUDO_CASES = 3


def _smoothed(rates: pd.DataFrame, people: np.ndarray) -> np.ndarray:
    """Counts [day, area]. Days without a value are interpolated, and an area without a series is like the others."""
    rates = rates.interpolate(limit_direction="both")
    return gaussian_filter1d(rates.T.fillna(rates.mean(axis=1)).T.to_numpy(), SMOOTHING_DAYS, axis=0) * people


def _log_ratio(tests: np.ndarray, cases: np.ndarray) -> np.ndarray:
    overall = (tests.sum(1) + PSEUDO_CASES * tests.sum() / cases.sum()) / (cases.sum(1) + PSEUDO_CASES)
    return np.log((tests + PSEUDO_CASES * overall[:, None]) / (cases + PSEUDO_CASES))


def _between_zones(context: FitContext, tests: np.ndarray, cases: np.ndarray) -> np.ndarray | None:
    """[day, area]: how the log of an area's tests for each case departs from that of all areas."""
    people, relative, is_known = context.areas.people, [], np.ones(context.areas.count, bool)
    for measure in ("tests", "cases"):
        counts = pd.DataFrame(context.daily_counts(measure, by_area=True))
        is_known &= counts.notna().any().to_numpy()
        overall = counts.sum(axis=1) / (counts.notna() @ people)
        relative.append((counts / people).div(overall.where(overall > 0), axis=0))
    if is_known.sum() < 2:
        return None
    tests, cases = (
        _smoothed(rates, people / people.sum()) * total.sum(1, keepdims=True)
        for rates, total in zip(relative, (tests, cases), strict=True)
    )
    logs = _log_ratio(tests, cases)
    logs -= np.average(logs[:, is_known], axis=1, weights=cases[:, is_known] + 1e-9)[:, None]
    # An area without counts is expected to be infected like its neighbours, so it must also be tested like them.
    return np.where(is_known, logs, logs @ nearest_mean(context.areas.centres, is_known).T)


class TestingEffect(OutcomeCurve):
    """The reported share of cases follows a power of the tests for each case, which is one over their positivity.

    Between zones that power is a parameter of its own.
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
            if (departures := _between_zones(context, tests, cases)) is not None:
                yield f"{label}, between zones", departures
            tests, cases = tests.sum(1, keepdims=True), cases.sum(1, keepdims=True)
        logs = _log_ratio(tests, cases)
        yield label, logs - np.average(logs, weights=cases + 1e-9)
