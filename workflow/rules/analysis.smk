rule aggregate:
    input:
        member_replicates,
    output:
        R.ensemble,
        R.replicate_table,
        R.summary,
        R.averted,
        report(R.comparison, caption="../report/comparison.rst", category="{study}"),
    log:
        LOGS / "aggregate.log",
    benchmark:
        TIMES / "aggregate.tsv"
    resources:
        mem_mb=memory_mb(more_mb=counts_mb(all_replicates)),
        runtime=minutes(),
    params:
        stamp=studies.stamp("aggregate", *ENSEMBLE_KEYS),
        folder=folder,
    shell:
        "geoseir --log {log:q} aggregate {params.folder:q}"


rule validate:
    input:
        R.census,
        baseline_replicates,
        fitted_data,
        R.held_out_data / "counts.csv",
        R.held_out_data / "surveys.csv",
        studies.when("fit", R.fit / "fit.json"),
    output:
        R.weekly,
        R.seroprevalence,
        report(R.validation, caption="../report/validation.rst", category="{study}"),
    log:
        LOGS / "validate.log",
    benchmark:
        TIMES / "validate.tsv"
    resources:
        mem_mb=memory_mb(more_mb=counts_mb(all_replicates)),
        runtime=minutes(),
    params:
        stamp=studies.stamp("validate", "seed", "fit", "targets", *ENSEMBLE_KEYS),
        folder=folder,
    shell:
        "geoseir --log {log:q} validate {params.folder:q}"


rule hotspots:
    input:
        R.geography,
        R.prepared(BASELINE),
        member_replicates,
    output:
        R.zones,
        R.maps,
        R.hotspots,
        R.attack_rate,
    log:
        LOGS / "hotspots.log",
    benchmark:
        TIMES / "hotspots.tsv"
    resources:
        mem_mb=memory_mb(),
        runtime=minutes(),
    params:
        stamp=studies.stamp("hotspots", "title", *ENSEMBLE_KEYS),
        folder=folder,
    shell:
        "geoseir --log {log:q} hotspots {params.folder:q}"


rule events:
    input:
        R.census,
        R.replicate_table,
        R.prepared(BASELINE),
    output:
        R.events,
    log:
        LOGS / "events.log",
    benchmark:
        TIMES / "events.tsv"
    resources:
        mem_mb=memory_mb(250),
        runtime=minutes(),
    params:
        stamp=studies.stamp("events"),
        folder=folder,
    shell:
        "geoseir --log {log:q} events {params.folder:q}"


rule search:
    input:
        *MODEL,
        studies.searched_files,
        studies.when("fit", R.fit / "draws.npz"),
    output:
        R.search / "best.json",
        report(R.search / "policies.csv", caption="../report/search.rst", category="{study}"),
    log:
        LOGS / "search.log",
    benchmark:
        TIMES / "search.tsv"
    priority: 5
    resources:
        mem_mb=memory_mb(200),
        runtime=minutes(search_runs),
    params:
        stamp=studies.stamp("search", "search", "fit", *MODEL_KEYS),
        scenario=studies.searched_stamp,
        folder=folder,
    shell:
        "geoseir --log {log:q} search {params.folder:q}"


rule parts:
    input:
        part_summaries,
    output:
        report(R.parts, caption="../report/parts.rst", category="{study}"),
    log:
        LOGS / "parts.log",
    benchmark:
        TIMES / "parts.tsv"
    resources:
        mem_mb=memory_mb(),
        runtime=minutes(),
    params:
        stamp=studies.stamp("parts", "parts"),
        folder=folder,
    shell:
        "geoseir --log {log:q} parts {params.folder:q}"


rule provenance:
    input:
        studies.every_file,
        member_tiles,
        R.summary,
    output:
        R.provenance,
    log:
        LOGS / "provenance.log",
    benchmark:
        TIMES / "provenance.tsv"
    localrule: True
    resources:
        mem_mb=memory_mb(),
        runtime=minutes(),
    params:
        stamp=studies.whole_stamp,
        folder=folder,
    shell:
        "geoseir --log {log:q} provenance {params.folder:q}"
