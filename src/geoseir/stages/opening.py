"""What most stages begin with."""

import numpy as np

from geoseir.ages import GROUPS
from geoseir.files import read_csv, read_record
from geoseir.results import Results
from geoseir.study.load import checked
from geoseir.study.model import Study
from geoseir.study.yaml_files import read_yaml


def open_study(results: Results) -> Study:
    return checked(read_yaml(results.study), str(results.study))


def open_contacts(results: Results) -> dict[str, np.ndarray]:
    settings = read_csv(results.contacts).groupby("setting", sort=False)
    return {str(setting): rows["contacts"].to_numpy(float).reshape(GROUPS, GROUPS) for setting, rows in settings}


def open_age_counts(results: Results) -> np.ndarray:
    return np.array(list(read_record(results.census)["by_age_group"].values()))
