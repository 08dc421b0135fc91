"""Set the baseline's replicates beside the fitted and the held-out data."""

from geoseir.analysis.ensemble import stored
from geoseir.analysis.validation import survey_table, validation_table, weekly_table
from geoseir.calibration.data import both, load_data
from geoseir.files import read_record, write_csv
from geoseir.results import Results
from geoseir.stages.opening import open_age_counts, open_study
from geoseir.study.model import BASELINE


def run(results: Results) -> None:
    study = open_study(results)
    data, counts = (
        both(load_data(results.data_to_fit(study.synthetic)), load_data(results.held_out_data)),
        stored(results, study, BASELINE),
    )
    weekly = weekly_table(study, data, counts, read_record(results.fit / "fit.json")["sizes"] if study.fit else {})
    surveys = survey_table(study, data, counts, open_age_counts(results))
    write_csv(results.weekly, weekly)
    write_csv(results.seroprevalence, surveys)
    write_csv(results.validation, validation_table(study, weekly, surveys))
