rule kernels:
    """Compile the simulation engine while the inputs are read. No job waits for this: each would compile it itself."""
    output:
        marker=touch("results/.kernels"),
    log:
        "results/.kernels.log",
    benchmark:
        "results/.kernels.tsv"
    priority: 10
    resources:
        mem_mb=BASE_MB,
        runtime=BASE_MINUTES,
    params:
        stamp=function_digest(simulating.kernels.run),
    shell:
        "geoseir --log {log:q} kernels"


rule spatial_search:
    """Search for the radius and the global share under which one scenario's free runs best match the data."""
    input:
        people="results/{study}/population/people.parquet",
        census="results/{study}/population/census.json",
        contacts="results/{study}/inputs/contacts.csv",
        fit=of(simulating.spatial_search).reads("results/{study}/fit/*"),
        observations=of(simulating.spatial_search).reads("results/{study}/inputs/*/*.csv"),
        user_files=of(simulating.spatial_search).user_files,
    output:
        evaluations="results/{study}/work/spatial_fit/{scenario}.json",
    log:
        "results/{study}/logs/spatial_search/{scenario}.log",
    benchmark:
        "results/{study}/timings/spatial_search/{scenario}.tsv"
    resources:
        **of(simulating.spatial_search).resources,
    params:
        **of(simulating.spatial_search).params,
    shell:
        "geoseir --log {log:q} spatial_search {params.arguments:q}"


rule prepare:
    """Convert a scenario, and the fit's draws if there are any, to the arrays that its replicates share."""
    input:
        people="results/{study}/population/people.parquet",
        census="results/{study}/population/census.json",
        contacts="results/{study}/inputs/contacts.csv",
        fit=of(simulating.prepare).reads("results/{study}/fit/*"),
        spatial_fit=of(simulating.prepare).reads("results/{study}/work/spatial_fit/*.json"),
        user_files=of(simulating.prepare).user_files,
    output:
        arrays=directory("results/{study}/work/scenarios/{scenario}"),
    log:
        "results/{study}/logs/prepare/{scenario}.log",
    benchmark:
        "results/{study}/timings/prepare/{scenario}.tsv"
    resources:
        **of(simulating.prepare).resources,
    params:
        **of(simulating.prepare).params,
    shell:
        "geoseir --log {log:q} prepare {params.arguments:q}"


rule replicates:
    """
    Simulate the replicates `first` to `last` of a scenario, and store their counts by day, age and place. A
    scenario of a fitted study also runs the baseline's replicates of the same numbers, to be paired with them.
    """
    input:
        census="results/{study}/population/census.json",
        arrays="results/{study}/work/scenarios/{scenario}",
        baseline=of(simulating.replicates).reads("results/{study}/work/scenarios/baseline"),
        user_files=of(simulating.replicates).user_files,
    output:
        counts="results/{study}/replicates/{scenario}/{first}-{last}.npz",
    log:
        "results/{study}/logs/replicates/{scenario}/{first}-{last}.log",
    benchmark:
        "results/{study}/timings/replicates/{scenario}/{first}-{last}.tsv"
    resources:
        **of(simulating.replicates).resources,
    params:
        **of(simulating.replicates).params,
    shell:
        "geoseir --log {log:q} replicates {params.arguments:q}"


rule search:
    """Search for the values of a scenario's interventions that best meet the study's objective and constraints."""
    input:
        people="results/{study}/population/people.parquet",
        census="results/{study}/population/census.json",
        contacts="results/{study}/inputs/contacts.csv",
        fit=of(simulating.search).reads("results/{study}/fit/*"),
        user_files=of(simulating.search).user_files,
    output:
        best="results/{study}/search/best.json",
        policies=report("results/{study}/search/policies.csv", caption="../report/policies.rst", category="{study}"),
    log:
        "results/{study}/logs/search.log",
    benchmark:
        "results/{study}/timings/search.tsv"
    priority: 5
    resources:
        **of(simulating.search).resources,
    params:
        **of(simulating.search).params,
    shell:
        "geoseir --log {log:q} search {params.arguments:q}"
