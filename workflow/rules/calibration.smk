rule synthesize:
    input:
        *MODEL,
    output:
        R.synthetic_data / "counts.csv",
        R.synthetic_data / "surveys.csv",
    log:
        LOGS / "synthesize.log",
    benchmark:
        TIMES / "synthesize.tsv"
    resources:
        mem_mb=memory_mb(200),
        runtime=minutes(),
    params:
        stamp=studies.stamp("synthesize", *SYNTHETIC_KEYS, *MODEL_KEYS),
        folder=folder,
    shell:
        "geoseir --log {log:q} synthesize {params.folder:q}"


rule fit:
    input:
        *MODEL,
        fitted_data,
    output:
        R.fit / "fit.json",
        R.fit / "draws.npz",
        report(R.fit / "parameters.csv", caption="../report/parameters.rst", category="{study}"),
    log:
        LOGS / "fit.log",
    benchmark:
        TIMES / "fit.tsv"
    resources:
        mem_mb=memory_mb(200),
        runtime=minutes(fit_runs),
    params:
        stamp=studies.stamp("fit", "fit", "is_synthetic", *MODEL_KEYS),
        folder=folder,
    shell:
        "geoseir --log {log:q} fit {params.folder:q}"


rule fit_profile:
    input:
        *MODEL,
        fitted_data,
        R.fit / "fit.json",
    output:
        report(R.profile, caption="../report/profile.rst", category="{study}"),
    log:
        LOGS / "fit_profile.log",
    benchmark:
        TIMES / "fit_profile.tsv"
    resources:
        mem_mb=memory_mb(200),
        runtime=minutes(profile_runs),
    params:
        stamp=studies.stamp("profile", "profile", "fit", *MODEL_KEYS),
        folder=folder,
    shell:
        "geoseir --log {log:q} profile {params.folder:q}"


rule recover:
    input:
        *MODEL,
    output:
        R.coverage_batch("{first}", "{last}"),
    log:
        LOGS / "recover/{first}-{last}.log",
    benchmark:
        TIMES / "recover/{first}-{last}.tsv"
    resources:
        mem_mb=memory_mb(200),
        runtime=minutes(recovery_runs),
    params:
        stamp=studies.stamp("recover", "fit", *SYNTHETIC_KEYS, *MODEL_KEYS),
        folder=folder,
    shell:
        "geoseir --log {log:q} recover {params.folder:q} --first {wildcards.first} --last {wildcards.last}"


rule count_coverage:
    input:
        coverage_batches,
    output:
        report(R.coverage, caption="../report/coverage.rst", category="{study}"),
    log:
        LOGS / "count_coverage.log",
    benchmark:
        TIMES / "count_coverage.tsv"
    resources:
        mem_mb=memory_mb(),
        runtime=minutes(),
    params:
        stamp=studies.stamp("coverage"),
        folder=folder,
    shell:
        "geoseir --log {log:q} coverage {params.folder:q}"
