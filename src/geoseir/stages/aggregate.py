"""Summarise the replicates of every scenario, and compare the scenarios."""

from functools import partial, reduce

import numpy as np
import pandas as pd

from geoseir.analysis.comparison import averted_table, comparison_table
from geoseir.analysis.ensemble import ensemble_table, replicate_table, scenario_summaries, stored
from geoseir.files import write_csv, write_record
from geoseir.results import Results
from geoseir.stages.opening import open_age_counts, open_study
from geoseir.study.load import scenario_of


def run(results: Results) -> None:
    """A study of parts is their sum, replicate by replicate."""
    study = open_study(results)
    members = [(open_study(part), part) for part in map(results.part, study.parts)] or [(study, results)]
    age_counts = np.sum([open_age_counts(folder) for _, folder in members], axis=0)
    people = int(age_counts.sum())

    def counts(scenario: str, name: str) -> np.ndarray:
        arrays = (stored(folder, member, scenario)(name) for member, folder in members)
        return reduce(np.maximum if name == "restriction_days" else np.add, arrays)

    scenarios = {name: scenario_of(study, name) for name in study.scenario_names}
    ensembles = [
        ensemble_table(scenario, name, age_counts, partial(counts, name)) for name, scenario in scenarios.items()
    ]
    replicates = pd.concat(
        replicate_table(scenario, name, people, partial(counts, name)) for name, scenario in scenarios.items()
    )
    write_csv(results.ensemble, pd.concat(ensembles))
    write_csv(results.replicate_table, replicates)
    write_csv(results.comparison, comparison_table(replicates))
    write_csv(results.averted, averted_table(study, {name: partial(counts, name) for name in scenarios}))
    summary = {
        "synthetic": study.is_synthetic,
        "people": people,
        "summaries_include_replicates_that_died_out": True,
        "scenarios": scenario_summaries(replicates, people),
    }
    write_record(results.summary, summary)
