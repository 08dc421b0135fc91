"""Profile a study's fit over the radius and the global share."""

from geoseir.analysis.profile import profile
from geoseir.calibration.data import load_data
from geoseir.calibration.store import read_fit
from geoseir.files import write_csv
from geoseir.results import Results
from geoseir.stages.modelling import open_inputs


def run(results: Results) -> None:
    study, population, matrices = open_inputs(results)
    write_csv(
        results.profile,
        profile(study, population, matrices, load_data(results.data_to_fit(study.synthetic)), read_fit(results.fit)),
    )
