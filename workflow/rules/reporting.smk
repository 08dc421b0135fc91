rule provenance:
    """Record the hashes of the input files, the versions of the software and the random seeds."""
    input:
        summary="results/{study}/summary.json",
        tiles=of(reporting.provenance).reads("results/{study}/**/inputs/tiles.json"),
        user_files=of(reporting.provenance).user_files,
    output:
        provenance="results/{study}/provenance.json",
    log:
        "results/{study}/logs/provenance.log",
    benchmark:
        "results/{study}/timings/provenance.tsv"
    localrule: True
    resources:
        **of(reporting.provenance).resources,
    params:
        **of(reporting.provenance).params,
    shell:
        "geoseir --log {log:q} provenance {params.arguments:q}"


rule figures:
    """Draw the epidemic curves, the maps, and the plots of the fit and the scenarios."""
    input:
        population=of(reporting.figures).reads("results/{study}/**/population/*"),
        fit=of(reporting.figures).reads("results/{study}/**/fit/*"),
        search=of(reporting.figures).reads("results/{study}/search/*"),
        outbreak=of(reporting.figures).reads("results/{study}/**/forecasts/*"),
        spatial_fit=of(reporting.figures).reads("results/{study}/spatial_fit/*"),
        maps=of(reporting.figures).reads("results/{study}/**/work/maps.npz"),
        tables=of(reporting.figures).reads("results/{study}/*.*", "results/{study}/parts/*/*.*"),
        optional_tables=optional_tables,
        user_files=of(reporting.figures).user_files,
    output:
        figures=report(
            directory("results/{study}/figures"),
            patterns=["{name}.png"],
            caption="../report/figure.rst",
            category="{study}",
            labels={"figure": "{name}"},
        ),
    log:
        "results/{study}/logs/figures.log",
    benchmark:
        "results/{study}/timings/figures.tsv"
    resources:
        **of(reporting.figures).resources,
    params:
        **of(reporting.figures).params,
    shell:
        "geoseir --log {log:q} figures {params.arguments:q}"


rule animate:
    """Draw the daily map of one replicate as an animation."""
    input:
        people="results/{study}/population/people.parquet",
        geography="results/{study}/population/geography.gpkg",
        census="results/{study}/population/census.json",
        events="results/{study}/events.parquet",
        user_files=of(reporting.animate).user_files,
    output:
        animation=report("results/{study}/animation.gif", caption="../report/animation.rst", category="{study}"),
    log:
        "results/{study}/logs/animate.log",
    benchmark:
        "results/{study}/timings/animate.tsv"
    resources:
        **of(reporting.animate).resources,
    params:
        **of(reporting.animate).params,
    shell:
        "geoseir --log {log:q} animate {params.arguments:q}"


rule write_report:
    """Write the report, a single page with the findings, an interactive map and the checks against data."""
    input:
        figures="results/{study}/figures",
        population=of(reporting.report).reads("results/{study}/**/population/*"),
        fit=of(reporting.report).reads("results/{study}/**/fit/*"),
        search=of(reporting.report).reads("results/{study}/search/*"),
        outbreak=of(reporting.report).reads("results/{study}/**/forecasts/*"),
        spatial_fit=of(reporting.report).reads("results/{study}/spatial_fit/*"),
        maps=of(reporting.report).reads("results/{study}/**/work/maps.npz"),
        tables=of(reporting.report).reads("results/{study}/*.*", "results/{study}/parts/*/*.*"),
        optional_tables=optional_tables,
        user_files=of(reporting.report).user_files,
    output:
        report="results/{study}/report.html",
    log:
        "results/{study}/logs/report.log",
    benchmark:
        "results/{study}/timings/report.tsv"
    resources:
        **of(reporting.report).resources,
    params:
        **of(reporting.report).params,
    shell:
        "geoseir --log {log:q} report {params.arguments:q}"
