rule forecast_cutoffs:
    """Forecast four weeks from each cut-off date of the backtest, using only the data up to that date."""
    input:
        population=of(forecasts.forecast).reads("results/{study}/**/population/*"),
        synthetic_observations=of(forecasts.forecast).reads("results/{study}/**/inputs/synthetic/*.csv"),
        user_files=of(forecasts.forecast).user_files,
    output:
        forecasts=directory("results/{study}/forecasts/model-output"),
    log:
        "results/{study}/logs/forecast.log",
    benchmark:
        "results/{study}/timings/forecast.tsv"
    resources:
        **of(forecasts.forecast).resources,
    params:
        **of(forecasts.forecast).params,
    shell:
        "geoseir --log {log:q} forecast {params.arguments:q}"


rule score:
    """Score the backtest's forecasts against the later observations, with the weighted interval score."""
    input:
        forecasts=of(forecasts.score).reads("results/{study}/forecasts/model-output"),
        observations=of(forecasts.score).reads("results/{study}/**/inputs/*/*.csv"),
        user_files=of(forecasts.score).user_files,
    output:
        scored="results/{study}/forecasts/scored.csv",
        scores=report("results/{study}/forecasts/scores.csv", caption="../report/scores.rst", category="{study}"),
        ratios="results/{study}/forecasts/ratios.csv",
    log:
        "results/{study}/logs/score.log",
    benchmark:
        "results/{study}/timings/score.tsv"
    resources:
        **of(forecasts.score).resources,
    params:
        **of(forecasts.score).params,
    shell:
        "geoseir --log {log:q} score {params.arguments:q}"


rule outlook:
    """Forecast four weeks from the latest data, and write the page that shows it."""
    input:
        population=of(forecasts.outlook).reads("results/{study}/**/population/*"),
        synthetic_observations=of(forecasts.outlook).reads("results/{study}/**/inputs/synthetic/*.csv"),
        user_files=of(forecasts.outlook).user_files,
    output:
        outlook=directory("results/{study}/outlook"),
    log:
        "results/{study}/logs/outlook.log",
    benchmark:
        "results/{study}/timings/outlook.tsv"
    resources:
        **of(forecasts.outlook).resources,
    params:
        **of(forecasts.outlook).params,
    shell:
        "geoseir --log {log:q} outlook {params.arguments:q}"


rule outbreak_outlook:
    """Foretell a small outbreak's end from its reports, and rank the zones and schools by their risk of one."""
    input:
        people="results/{study}/population/people.parquet",
        census="results/{study}/population/census.json",
        contacts="results/{study}/inputs/contacts.csv",
        user_files=of(outbreak.outbreak_outlook).user_files,
    output:
        outlook="results/{study}/forecasts/outbreak.csv",
        risks="results/{study}/forecasts/introduction_risk.csv",
    log:
        "results/{study}/logs/outbreak.log",
    benchmark:
        "results/{study}/timings/outbreak.tsv"
    resources:
        **of(outbreak.outbreak_outlook).resources,
    params:
        **of(outbreak.outbreak_outlook).params,
    shell:
        "geoseir --log {log:q} outbreak_outlook {params.arguments:q}"
