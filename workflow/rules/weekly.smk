# The weekly forecast from counts needs no map and no study. Here it is tested on influenza in the United States.
from geoseir.forecasting.weekly import METHOD_FILES
from geoseir.stamps import file_digest


rule us_influenza:
    """Replay the FluSight hub's rounds from what was known at each, and score them beside its ensemble and baseline."""
    input:
        truth="resources/downloads/flu/target-hospital-admissions_2025-09.csv",
        populations="resources/downloads/flu/locations_202425.csv",
        hub="resources/downloads/flu/tasks.json",
        versions=from_mirror("flusight_*_vintages.parquet"),
        rivals=from_mirror("flusight_*_quantiles.parquet"),
    output:
        forecasts=directory("results/us_influenza/forecasts/model-output"),
        scored="results/us_influenza/forecasts/scored.csv",
        scores="results/us_influenza/forecasts/scores.csv",
    log:
        "results/us_influenza/logs/backtest.log",
    benchmark:
        "results/us_influenza/timings/backtest.tsv"
    resources:
        mem_mb=2500,
        runtime=30,
    params:
        stamp=lambda wildcards: [file_digest(file) for file in METHOD_FILES],
        counts=lambda wildcards, input: input.versions or input.truth,
        rivals=lambda wildcards, input: [f"--rivals={file}" for file in input.rivals],
        folder=subpath(output.scores, parent=True),
    shell:
        "geoseir --log {log:q} forecast {params.counts:q} --backtest --populations={input.populations:q}"
        " --disease=influenza --hub={input.hub:q} --truth={input.truth:q} {params.rivals:q} --out={params.folder:q}"


ruleorder: us_influenza > forecast_cutoffs
ruleorder: us_influenza > score
