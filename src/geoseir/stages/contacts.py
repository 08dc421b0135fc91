"""Write a study's contact matrices as one table."""

import pandas as pd

from geoseir.ages import AGE_GROUPS
from geoseir.files import write_csv
from geoseir.inputs.contacts import read_contacts
from geoseir.results import Results
from geoseir.stages.opening import open_study


def run(results: Results) -> None:
    spec = open_study(results).contacts
    rows = [
        (setting, own, other, matrix[row, column])
        for setting, matrix in (read_contacts(spec) if spec else {}).items()
        for row, own in enumerate(AGE_GROUPS)
        for column, other in enumerate(AGE_GROUPS)
    ]
    write_csv(results.contacts, pd.DataFrame(rows, columns=["setting", "own_age", "other_age", "contacts"]))
