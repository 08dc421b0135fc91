rule population:
    input:
        studies.files("population"),
        studies.when("population.raster.source", R.tiles),
    output:
        R.people,
        R.geography,
        R.census,
    log:
        LOGS / "population.log",
    benchmark:
        TIMES / "population.tsv"
    resources:
        mem_mb=memory_mb(more_mb=population_mb),
        runtime=minutes(base=30),
    params:
        stamp=studies.stamp("population", "population"),
        folder=folder,
    shell:
        "geoseir --log {log:q} population --results {params.folder:q}"
