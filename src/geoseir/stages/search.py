"""Search for a study's best policy."""

from geoseir.analysis.search import model_runner, search_policies
from geoseir.calibration.store import read_fit
from geoseir.files import sha256, write_csv, write_record
from geoseir.results import Results
from geoseir.stages.modelling import open_inputs
from geoseir.stamps import digest, source_digest
from geoseir.study.load import scenario_of
from geoseir.study.needs import MODEL_KEYS, files_of, values_of


def run(results: Results) -> None:
    study, population, matrices = open_inputs(results)
    assert study.search
    draws = read_fit(results.fit).draws if study.fit else None
    scenario = scenario_of(study, study.search.scenario)
    files = [
        results.people,
        results.contacts,
        *files_of(scenario, MODEL_KEYS),
        *([results.fit / "draws.npz"] if study.fit else []),
    ]
    # More evaluations carry on from those made; any other change starts the search afresh.
    settings = study.search.model_dump(exclude={"evaluations", "confirmation_replicates"})
    fingerprint = digest(
        source_digest(__name__), values_of(scenario, MODEL_KEYS), settings, [sha256(file) for file in files]
    )
    tried, best = search_policies(
        study, model_runner(population, matrices, draws), results.search / "journal.json", fingerprint
    )
    write_csv(results.search / "policies.csv", tried)
    write_record(results.search / "best.json", best)
