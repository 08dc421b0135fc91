"""The surrogate, given an epidemic's daily infections, must account for them with the true beta."""

import fitted_town as town
import numpy as np
import pytest

from geoseir.calibration.inference.curvature import Curvature, Jacobian
from geoseir.calibration.model.priors import Point
from geoseir.simulation.planning import ready
from geoseir.simulation.summary import daily_counts, stacked

FADING = {"infection": {"initial": 0.9, "half_life_days": 60}, "admissions": {"initial": 0.95, "half_life_days": 300}}
PLAIN = {
    "transmission": {"global_share": 1},
    "seeding": {"initial_cases": 200, "imports_per_day": 3},
    "vaccination": {"doses_per_day": 300, "priority": "oldest", "severity_per_dose": 0.5},
    "outcomes": {"admissions": {"relative_risk": {"2020-02-03": 1, "2020-03-20": 2}}},
}
FULL = {
    "transmission": {"global_share": 1, "beta": {"2020-02-03": 0.36, "2020-03-30": 0.33}},
    "seeding": {"initial_cases": 200, "imports_per_day": 3},
    "disease": {
        "symptoms": {
            "share": 0.6,
            "delay": {"mean_days": 2},
            "infectiousness_before": 2,
            "infectiousness_without": 0.5,
        },
        "susceptibility": {"0-19": 0.5, "20+": 1},
        "dispersion_k": 2,
    },
    "immunity": {
        "initial": {name: {"source": name, "share": 0.2, "days_ago": [0, 200]} for name in ("infection", "vaccine")},
        "after_infection": FADING,
    },
    "variants": {
        "new": {
            "seeding": {"date": "2020-04-15", "initial_cases": 200},
            "transmissibility": 1.3,
            "latent_days": 2,
            "infectious_days": 4,
            "escape": {"infection": 0.5, "vaccine": 0.3},
            "severity": {"admissions": 2},
        }
    },
    "vaccination": {"doses_per_day": 200, "protection": [FADING]},
    "outcomes": {"admissions": {"after": "symptoms"}},
}


@pytest.mark.parametrize(
    ("overrides", "tolerance"), [(PLAIN, 0.07), (FULL, 0.12)], ids=["plain", "variants and fading"]
)
def test_it_follows_the_full_model_when_that_is_well_mixed(overrides, tolerance):
    problem, engine = town.problem(**overrides), ready(town.study(**overrides), *town.people_and_contacts())
    runs = {
        name: values.mean(0) for name, values in stacked(daily_counts(engine.replicate(k)) for k in range(40)).items()
    }
    weekly, coefficients = runs["infections"].sum(1).reshape(-1, 7).sum(1), problem.unknowns.coefficients
    coefficients["incidence"].of(problem.point)[:] = np.log(weekly / 7 / 30_000)
    coefficients["beta"].of(problem.point)[:] = np.log(engine.draws.beta[0, [0, -1]])
    coefficients["reported share of cases"].of(problem.point)[:] = np.log(0.35)
    epidemic, predictions = problem.evaluate(problem.point)
    # The first cases, and a sudden change in beta, fall between its weekly knots.
    excess = np.delete(epidemic.residuals[0], [0, 1, 2, 7, 8, 10])
    assert np.average(np.abs(excess), weights=np.delete(weekly, [0, 1, 2, 7, 8, 10])) < tolerance
    by_age, first = epidemic.infections.by_age.sum((0, 1)), epidemic.infections.first_by_age.sum()
    assert by_age[:12] == pytest.approx(runs["infections"].sum(0)[:12], rel=tolerance)
    assert first == pytest.approx((runs["infections"] - runs["reinfections"]).sum(), rel=tolerance)
    for series in problem.observations[:2]:
        reported = runs[f"{series.measure}.reported"].sum()
        assert np.exp(predictions[series]).sum() == pytest.approx(reported, rel=tolerance)


def test_the_curvature_by_area_is_the_dense_one():
    random, (areas, rows, shared, own) = np.random.default_rng(1), (3, 8, 4, 2)
    by_shared, by_own = random.normal(size=(areas, rows, shared)), random.normal(size=(areas, rows, own))
    by_shared[..., 1] = 0
    jacobian = Jacobian.of(by_shared, by_own, np.arange(areas))
    curvature = Curvature([jacobian], np.eye(shared), np.eye(own), areas)
    dense = np.hstack(
        [by_shared.reshape(-1, shared), np.einsum("arw,ab->arbw", by_own, np.eye(areas)).reshape(-1, areas * own)]
    )
    steps = np.array([np.append(*curvature.step(unit)) for unit in np.eye(curvature.size)])
    assert steps.T @ steps == pytest.approx(np.linalg.inv(dense.T @ dense + np.eye(curvature.size)))
    covariance, loadings = steps.T @ steps, curvature.loadings(jacobian)
    assert curvature.covariance(np.arange(own), per_area=True)[-1] == pytest.approx(covariance[-own:, -own:])
    assert loadings[0] @ loadings[0].T == pytest.approx(dense[:rows] @ covariance @ dense[:rows].T)
    gradient = random.normal(size=curvature.size)
    assert curvature.standardised(Point(gradient[:shared], gradient[shared:].reshape(areas, own))) == pytest.approx(
        steps @ gradient
    )
