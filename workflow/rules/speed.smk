# It takes every core, so that no other job disturbs the timings.
rule time_tools:
    input:
        [Results(ROOT / name).people for name in ("geneva", "switzerland")],
    output:
        multiext(f"{ROOT}/benchmark/", "speed.csv", "details.csv", "targets.csv", "machine.json", "speed.png"),
    log:
        ROOT / "benchmark" / "benchmark.log",
    benchmark:
        ROOT / "benchmark" / "benchmark.tsv"
    threads: workflow.cores
    resources:
        mem_mb=12_000,
        runtime=90,
    params:
        stamp=source_digest("geoseir.stages.replicates"),
    shell:
        "{GEOSEIR:q} --log {log:q} benchmark"


rule benchmark:
    input:
        rules.time_tools.output,
