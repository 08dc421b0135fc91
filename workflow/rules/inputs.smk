rule download:
    """Fetch a file that resources/sources.csv lists, from the mirror if it is there, and check its hash."""
    output:
        file="resources/downloads/{file}",
    log:
        "results/.downloads/{file}.log",
    benchmark:
        "results/.downloads/{file}.tsv"
    localrule: True
    resources:
        mem_mb=200,
        runtime=60,
    shell:
        "geoseir --log {log:q} download {wildcards.file:q}"


rule download_raster:
    """Fetch the tiles of GHS-POP or WorldPop that cover the region, and record their hashes."""
    input:
        user_files=of(inputs.download_raster).user_files,
    output:
        tiles="results/{study}/inputs/tiles.json",
    log:
        "results/{study}/logs/download_raster.log",
    benchmark:
        "results/{study}/timings/download_raster.tsv"
    localrule: True
    resources:
        **of(inputs.download_raster).resources,
    params:
        **of(inputs.download_raster).params,
    shell:
        "geoseir --log {log:q} download_raster {params.arguments:q}"


rule population:
    """Build the synthetic population: each resident's home, age group, household, school and workplace."""
    input:
        tiles=of(inputs.population).reads("results/{study}/inputs/tiles.json"),
        user_files=of(inputs.population).user_files,
    output:
        people="results/{study}/population/people.parquet",
        geography="results/{study}/population/geography.gpkg",
        census="results/{study}/population/census.json",
    log:
        "results/{study}/logs/population.log",
    benchmark:
        "results/{study}/timings/population.tsv"
    resources:
        **of(inputs.population).resources,
    params:
        **of(inputs.population).params,
    shell:
        "geoseir --log {log:q} population {params.arguments:q}"


rule contacts:
    """Read the contact matrices, and convert them to the model's five-year age groups."""
    input:
        user_files=of(inputs.contacts).user_files,
    output:
        contacts="results/{study}/inputs/contacts.csv",
    log:
        "results/{study}/logs/contacts.log",
    benchmark:
        "results/{study}/timings/contacts.tsv"
    resources:
        **of(inputs.contacts).resources,
    params:
        **of(inputs.contacts).params,
    shell:
        "geoseir --log {log:q} contacts {params.arguments:q}"


rule data:
    """Read the observed counts and serosurveys, either those to be fitted or those held out from the fit."""
    input:
        census=of(inputs.data).reads("results/{study}/population/census.json"),
        people=of(inputs.data).reads("results/{study}/population/people.parquet"),
        geography=of(inputs.data).reads("results/{study}/population/geography.gpkg"),
        user_files=of(inputs.data).user_files,
    output:
        counts="results/{study}/inputs/{use}/counts.csv",
        surveys="results/{study}/inputs/{use}/surveys.csv",
    log:
        "results/{study}/logs/data/{use}.log",
    benchmark:
        "results/{study}/timings/data/{use}.tsv"
    resources:
        **of(inputs.data).resources,
    params:
        **of(inputs.data).params,
    shell:
        "geoseir --log {log:q} data {params.arguments:q}"
