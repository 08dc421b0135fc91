rule alternative:
    """Repeat the fit and the scenarios under one alternative assumption, whose number is `first`."""
    input:
        people="results/{study}/population/people.parquet",
        census="results/{study}/population/census.json",
        contacts="results/{study}/inputs/contacts.csv",
        observations=of(sensitivity.alternative).reads("results/{study}/inputs/*/*.csv"),
        user_files=of(sensitivity.alternative).user_files,
    output:
        outcomes="results/{study}/work/sensitivity/{first}.json",
    log:
        "results/{study}/logs/alternative/{first}.log",
    benchmark:
        "results/{study}/timings/alternative/{first}.tsv"
    resources:
        **of(sensitivity.alternative).resources,
    params:
        **of(sensitivity.alternative).params,
    shell:
        "geoseir --log {log:q} alternative {params.arguments:q}"


rule alternatives:
    """Tabulate the main outcomes under each alternative, and the predictions of each survey that was left out."""
    input:
        outcomes=of(sensitivity.alternatives).reads("results/{study}/work/sensitivity/*.json"),
        user_files=of(sensitivity.alternatives).user_files,
    output:
        sensitivity="results/{study}/sensitivity.csv",
        surveys_left_out="results/{study}/surveys_left_out.csv",
    log:
        "results/{study}/logs/alternatives.log",
    benchmark:
        "results/{study}/timings/alternatives.tsv"
    resources:
        **of(sensitivity.alternatives).resources,
    params:
        **of(sensitivity.alternatives).params,
    shell:
        "geoseir --log {log:q} alternatives {params.arguments:q}"
