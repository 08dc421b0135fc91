"""The outlook for a small outbreak."""

from geoseir.results import Results
from geoseir.stages.costs import Cost
from geoseir.stages.declaration import stage
from geoseir.stages.inputs import model_inputs
from geoseir.stages.jobs import MODEL_KEYS
from geoseir.stages.stored import open_inputs


@stage(
    doing="Making the outbreak's outlook",
    keys=("outbreak", "observations", "areas", *MODEL_KEYS),
    when=lambda folder: folder.study.outbreak,
    reads=model_inputs,
    writes=lambda job: [job.results.outbreak, job.results.introduction_risk],
    cost=Cost(20, bytes_a_person=200),
    keeps_notices=False,
)
def outbreak_outlook(results: Results) -> None:
    """Foretell a small outbreak's end, and rank the zones and schools by their risk of one."""
    import pandas as pd

    from geoseir.files import write_csv
    from geoseir.forecasting.outbreak.from_study import OutbreakOutlooks, case_series
    from geoseir.forecasting.outbreak.introductions import introduction_risks
    from geoseir.forecasting.outbreak.outlook import COLUMNS
    from geoseir.simulation.planning import given_parameters, make_plan
    from geoseir.simulation.targeting import untargeted

    study, population, matrices = open_inputs(results)
    plan, tables = make_plan(untargeted(study), population, matrices), []
    if series := case_series(study):
        outlooks = OutbreakOutlooks(study, population, plan, series)
        tables = [table for table in map(outlooks.on, outlooks.dates()) if len(table)]
    write_csv(results.outbreak, pd.concat(tables) if tables else pd.DataFrame(columns=COLUMNS))
    write_csv(results.introduction_risk, introduction_risks(population, plan, given_parameters(study, plan)))
