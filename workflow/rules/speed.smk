rule time_tools:
    """Time geoseir and other simulators on the same jobs. It takes every core, so that nothing disturbs the timings."""
    input:
        geneva="results/geneva/population/people.parquet",
        switzerland="results/switzerland/population/people.parquet",
    output:
        speed="results/benchmark/speed.csv",
        details="results/benchmark/details.csv",
        targets="results/benchmark/targets.csv",
        machine="results/benchmark/machine.json",
        plot="results/benchmark/speed.png",
    log:
        "results/benchmark/logs/time_tools.log",
    benchmark:
        "results/benchmark/timings/time_tools.tsv"
    threads: os.cpu_count()
    resources:
        mem_mb=16_000,
        runtime=90,
    params:
        stamp=function_digest(simulating.replicates.run),
    shell:
        "geoseir --log {log:q} benchmark"
