rule forecast:
    input:
        *MODEL,
        fitted_data,
    output:
        R.forecast("{cutoff}"),
        R.forecast("{cutoff}", "geoseir-flat"),
    log:
        LOGS / "forecast/{cutoff}.log",
    benchmark:
        TIMES / "forecast/{cutoff}.tsv"
    resources:
        mem_mb=memory_mb(200),
        runtime=minutes(forecast_runs),
    params:
        stamp=studies.stamp("forecast", "fit", "place", "forecast.replicates", "forecast.damping_days", *MODEL_KEYS),
        folder=folder,
    shell:
        "geoseir --log {log:q} forecast {params.folder:q} --cutoff {wildcards.cutoff}"


rule score:
    input:
        fitted_data,
        forecasts,
    output:
        R.forecasts / "scored.csv",
        report(R.scores, caption="../report/scores.rst", category="{study}"),
    log:
        LOGS / "score.log",
    benchmark:
        TIMES / "score.tsv"
    resources:
        mem_mb=memory_mb(),
        runtime=minutes(),
    params:
        stamp=studies.stamp("score"),
        folder=folder,
    shell:
        "geoseir --log {log:q} score {params.folder:q}"
