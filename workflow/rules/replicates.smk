# Nothing waits for this. It gets the compiling done while the inputs are read.
rule kernels:
    output:
        touch(KERNELS),
    log:
        ROOT / ".kernels.log",
    benchmark:
        ROOT / ".kernels.tsv"
    priority: 10
    resources:
        mem_mb=memory_mb(),
        runtime=minutes(),
    params:
        stamp=source_digest("geoseir.stages.kernels"),
    shell:
        "geoseir --log {log:q} kernels"


rule prepare:
    input:
        *MODEL,
        studies.when("fit", R.fit / "draws.npz"),
    output:
        directory(R.folder / "work" / "scenarios" / "{scenario}"),
    log:
        LOGS / "prepare/{scenario}.log",
    benchmark:
        TIMES / "prepare/{scenario}.tsv"
    resources:
        mem_mb=memory_mb(200),
        runtime=minutes(lambda wildcards: 10),
    params:
        stamp=studies.stamp("prepare", "fit", *MODEL_KEYS),
        folder=folder,
        scenario=studies.scenario_name,
    shell:
        "geoseir --log {log:q} prepare {params.folder:q} --scenario={params.scenario:q}"


rule replicates:
    input:
        R.census,
        prepared=R.folder / "work" / "scenarios" / "{scenario}",
    output:
        R.folder / "replicates" / "{scenario}" / "{first}-{last}.npz",
    log:
        LOGS / "replicates/{scenario}/{first}-{last}.log",
    benchmark:
        TIMES / "replicates/{scenario}/{first}-{last}.tsv"
    resources:
        mem_mb=memory_mb(120, counts_mb(batch_size)),
        runtime=minutes(batch_size),
    params:
        stamp=source_digest("geoseir.stages.replicates"),
    shell:
        "geoseir --log {log:q} replicates {input.prepared:q} --first {wildcards.first} --last {wildcards.last} --out {output:q}"
