"""The `sensitivity` target: a fit under each alternative, and each survey left out in turn."""

from geoseir.results import Results
from geoseir.stages.costs import Cost
from geoseir.stages.declaration import stage, written
from geoseir.stages.fitting import FIT_KEYS, FIT_MB, fitted_data
from geoseir.stages.inputs import model_inputs
from geoseir.stages.jobs import Folder, Job
from geoseir.stages.simulating import prepare
from geoseir.stages.stored import open_fitted_data, open_inputs, open_study


def _alternatives(folder: Folder) -> list[Job]:
    from geoseir.study.alternatives import alternatives

    return [Job(folder, first=index) for index in range(len(alternatives(folder.study)))]


@stage(
    doing="Fitting under an alternative",
    keys=("sensitivity", "scenarios", *FIT_KEYS),
    on_request=True,
    by=("first",),
    each=_alternatives,
    reads=lambda job: [
        *model_inputs(job),
        *fitted_data(job),
        *(file for scenario in prepare.jobs(job.folder) for file in prepare.files(scenario)),
    ],
    writes=lambda job: [job.results.alternative(job.first)],
    cost=Cost(
        25,
        10,
        lambda job: job.study.sensitivity.replicates * len(job.study.scenario_names),
        200,
        lambda _: FIT_MB,
        fits=lambda _: 1,
    ),
    keeps_notices=False,
)
def alternative(results: Results, first: int) -> None:
    """Fit under one of the alternatives, by its number, and run the scenarios."""
    from geoseir.analysis.sensitivity import headline_table, surveys_left_out
    from geoseir.calibration.fitting import problem_for
    from geoseir.calibration.spatial.subpopulation import Subpopulation
    from geoseir.errors import InputError
    from geoseir.files import write_record
    from geoseir.forecasting.next_weeks import with_next_weeks
    from geoseir.study.alternatives import alternatives
    from geoseir.study.load import changed

    study, population, matrices = open_inputs(results)
    if not study.fit or first >= len(known := list(alternatives(study).items())):
        raise InputError(f"{results.study}: has no `fit`, or no alternative {first}. Run the target `sensitivity`.")
    name, overrides = known[first]
    study = changed(study, {"fit": {"draws": study.sensitivity.replicates}})
    study = changed(study, overrides, f"sensitivity.alternatives.{name}")
    problem = problem_for(
        [with_next_weeks(Subpopulation.of(study, population, matrices, open_fitted_data(results, study)))]
    )
    tables = {"headlines": headline_table(problem, matrices).assign(alternative=name)}
    tables |= {} if first else {"surveys": surveys_left_out(problem)}
    write_record(results.alternative(first), {key: table.to_dict("list") for key, table in tables.items()})


@stage(
    doing="Comparing the alternatives",
    on_request=True,
    reads=lambda job: written(job, alternative),
    writes=lambda job: [job.results.sensitivity, job.results.surveys_left_out],
)
def alternatives(results: Results) -> None:
    """Gather the main results under each alternative into one table."""
    import pandas as pd

    from geoseir.files import read_record, write_csv

    records = [
        read_record(results.alternative(job.first)) for job in _alternatives(Folder(results, open_study(results)))
    ]
    table = pd.concat(pd.DataFrame(record["headlines"]) for record in records)
    write_csv(results.sensitivity, table[["alternative", *table.columns.drop("alternative")]])
    write_csv(results.surveys_left_out, pd.DataFrame(records[0]["surveys"]).astype({"date": "datetime64[ns]"}))
