rule aggregate:
    """Summarise the replicates by day, and compare each scenario with the baseline."""
    input:
        census=of(summaries.aggregate).reads("results/{study}/**/population/census.json"),
        replicates=of(summaries.aggregate).reads("results/{study}/**/replicates/*/*.npz"),
        user_files=of(summaries.aggregate).user_files,
    output:
        ensemble="results/{study}/ensemble.csv",
        replicates="results/{study}/replicates.csv",
        summary="results/{study}/summary.json",
        averted="results/{study}/averted.csv",
        comparison=report("results/{study}/comparison.csv", caption="../report/comparison.rst", category="{study}"),
        costs="results/{study}/costs.csv",
        outbreak_sizes="results/{study}/outbreak_sizes.csv",
    log:
        "results/{study}/logs/aggregate.log",
    benchmark:
        "results/{study}/timings/aggregate.tsv"
    resources:
        **of(summaries.aggregate).resources,
    params:
        **of(summaries.aggregate).params,
    shell:
        "geoseir --log {log:q} aggregate {params.arguments:q}"


rule validate:
    """Compare the baseline's replicates with the fitted and the held-out observations."""
    input:
        census="results/{study}/population/census.json",
        geography="results/{study}/population/geography.gpkg",
        replicates=of(summaries.validate).reads("results/{study}/replicates/baseline/*.npz"),
        observations=of(summaries.validate).reads("results/{study}/inputs/*/*.csv"),
        fit=of(summaries.validate).reads("results/{study}/fit/*"),
        user_files=of(summaries.validate).user_files,
    output:
        weekly="results/{study}/weekly.csv",
        seroprevalence="results/{study}/seroprevalence.csv",
        validation=report("results/{study}/validation.csv", caption="../report/validation.rst", category="{study}"),
        zone_fit="results/{study}/zone_fit.parquet",
    log:
        "results/{study}/logs/validate.log",
    benchmark:
        "results/{study}/timings/validate.tsv"
    resources:
        **of(summaries.validate).resources,
    params:
        **of(summaries.validate).params,
    shell:
        "geoseir --log {log:q} validate {params.arguments:q}"


rule hotspots:
    """Compute attack rates, and dates of arrival and peak, by zone and by map cell."""
    input:
        people="results/{study}/population/people.parquet",
        geography="results/{study}/population/geography.gpkg",
        census="results/{study}/population/census.json",
        arrays="results/{study}/work/scenarios/baseline",
        replicates=of(summaries.hotspots).reads("results/{study}/replicates/*/*.npz"),
        user_files=of(summaries.hotspots).user_files,
    output:
        zones="results/{study}/zones.csv",
        maps="results/{study}/work/maps.npz",
        hotspots="results/{study}/hotspots.gpkg",
        attack_rate="results/{study}/attack_rate.tif",
    log:
        "results/{study}/logs/hotspots.log",
    benchmark:
        "results/{study}/timings/hotspots.tsv"
    resources:
        **of(summaries.hotspots).resources,
    params:
        **of(summaries.hotspots).params,
    shell:
        "geoseir --log {log:q} hotspots {params.arguments:q}"


rule by_zone:
    """Summarise the replicates by zone and week. In a study of parts, each part is a zone."""
    input:
        population=of(summaries.by_zone).reads("results/{study}/**/population/*"),
        arrays=of(summaries.by_zone).reads("results/{study}/**/work/scenarios/*"),
        replicates=of(summaries.by_zone).reads("results/{study}/**/replicates/*/*.npz"),
        observations=of(summaries.by_zone).reads("results/{study}/inputs/*/*.csv"),
        user_files=of(summaries.by_zone).user_files,
    output:
        by_zone="results/{study}/by_zone.parquet",
    log:
        "results/{study}/logs/by_zone.log",
    benchmark:
        "results/{study}/timings/by_zone.tsv"
    resources:
        **of(summaries.by_zone).resources,
    params:
        **of(summaries.by_zone).params,
    shell:
        "geoseir --log {log:q} by_zone {params.arguments:q}"


rule events:
    """Run the baseline replicate of median size again, and write who infected whom, when and where."""
    input:
        census="results/{study}/population/census.json",
        replicates="results/{study}/replicates.csv",
        arrays="results/{study}/work/scenarios/baseline",
        user_files=of(summaries.events).user_files,
    output:
        events="results/{study}/events.parquet",
    log:
        "results/{study}/logs/events.log",
    benchmark:
        "results/{study}/timings/events.tsv"
    resources:
        **of(summaries.events).resources,
    params:
        **of(summaries.events).params,
    shell:
        "geoseir --log {log:q} events {params.arguments:q}"


rule parts:
    """Tabulate the estimates and outcomes of a study's parts, with a row for each."""
    input:
        populations=of(summaries.parts).reads("results/{study}/parts/*/population/*"),
        fits=of(summaries.parts).reads("results/{study}/parts/*/fit/*"),
        tables=of(summaries.parts).reads("results/{study}/*.*", "results/{study}/parts/*/*.*"),
        user_files=of(summaries.parts).user_files,
    output:
        parts=report("results/{study}/parts.csv", caption="../report/parts.rst", category="{study}"),
    log:
        "results/{study}/logs/parts.log",
    benchmark:
        "results/{study}/timings/parts.tsv"
    resources:
        **of(summaries.parts).resources,
    params:
        **of(summaries.parts).params,
    shell:
        "geoseir --log {log:q} parts {params.arguments:q}"


rule judge_spatial_fit:
    """Judge the best radius and global share of each search on the replicates, whose seeds are fresh."""
    input:
        census="results/{study}/population/census.json",
        observations=of(summaries.judge_spatial_fit).reads("results/{study}/inputs/*/*.csv"),
        searches=of(summaries.judge_spatial_fit).reads("results/{study}/work/spatial_fit/*.json"),
        prepared=of(summaries.judge_spatial_fit).reads("results/{study}/work/scenarios/*"),
        replicates=of(summaries.judge_spatial_fit).reads("results/{study}/replicates/*/*.npz"),
    output:
        best="results/{study}/spatial_fit/best.csv",
        evaluations="results/{study}/spatial_fit/evaluations.csv",
    log:
        "results/{study}/logs/spatial_fit.log",
    benchmark:
        "results/{study}/timings/spatial_fit.tsv"
    resources:
        **of(summaries.judge_spatial_fit).resources,
    params:
        **of(summaries.judge_spatial_fit).params,
    shell:
        "geoseir --log {log:q} judge_spatial_fit {params.arguments:q}"
