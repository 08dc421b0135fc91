"""What earlier stages left in a result folder, as later ones open it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from geoseir.errors import InputError
from geoseir.notices import Notices
from geoseir.results import Results

if TYPE_CHECKING:
    import numpy as np

    from geoseir.calibration.data import Data
    from geoseir.calibration.spatial.subpopulation import Subpopulation
    from geoseir.population.people import Population
    from geoseir.simulation.planning import Matrices
    from geoseir.study.model import Study


def keep_notices(results: Results, job_name: str, notices: Notices) -> None:
    from geoseir.files import write_record

    path = results.notices / f"{job_name}.json"
    if any(notices):
        write_record(path, notices._asdict())
    else:
        path.unlink(missing_ok=True)


def open_study(results: Results) -> Study:
    from geoseir.study.load import stored_study

    return stored_study(results.study)


def open_age_counts(results: Results) -> np.ndarray:
    import numpy as np

    from geoseir.files import read_record

    return np.array(list(read_record(results.census)["by_age_group"].values()))


def open_zone_names(results: Results) -> tuple[str, ...]:
    from geoseir.population.geography import read_geography

    return read_geography(results.geography).zone_names or ("all",)


def open_zone_residents(results: Results) -> np.ndarray:
    from geoseir.population.zone_ages import stored_by_zone_and_age

    return stored_by_zone_and_age(results.people, open_zone_names(results)).sum(1)


def open_inputs(results: Results) -> tuple[Study, Population, Matrices]:
    from geoseir.ages import GROUPS
    from geoseir.files import read_csv
    from geoseir.population.store import read_population

    study, settings = open_study(results), read_csv(results.contacts).groupby("setting", sort=False)
    matrices = {str(setting): rows["contacts"].to_numpy(float).reshape(GROUPS, GROUPS) for setting, rows in settings}
    return study, read_population(results.people), matrices


def open_subpopulation(results: Results) -> Subpopulation:
    from geoseir.calibration.spatial.subpopulation import Subpopulation

    study, population, matrices = open_inputs(results)
    if not study.fit:
        raise InputError(f"{results.study}: has no `fit`. Add one to the study.")
    return Subpopulation.of(study, population, matrices, open_fitted_data(results, study))


def open_fitted_data(results: Results, study: Study) -> Data:
    from geoseir.calibration.data import load_data

    return load_data(results.data_to_fit(study.synthetic))
