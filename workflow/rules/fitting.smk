rule synthesize:
    """Simulate one epidemic from the study's own parameter values, and write it as synthetic observations."""
    input:
        people="results/{study}/population/people.parquet",
        census="results/{study}/population/census.json",
        contacts="results/{study}/inputs/contacts.csv",
        user_files=of(fitting.synthesize).user_files,
    output:
        counts="results/{study}/inputs/synthetic/counts.csv",
        surveys="results/{study}/inputs/synthetic/surveys.csv",
    log:
        "results/{study}/logs/synthesize.log",
    benchmark:
        "results/{study}/timings/synthesize.tsv"
    resources:
        **of(fitting.synthesize).resources,
    params:
        **of(fitting.synthesize).params,
    shell:
        "geoseir --log {log:q} synthesize {params.arguments:q}"


rule pool:
    """Fit all parts of a study jointly, so that they share severity, reporting and the trend in transmission."""
    input:
        populations=of(fitting.pool).reads("results/{study}/parts/*/population/*"),
        contacts=of(fitting.pool).reads("results/{study}/parts/*/inputs/contacts.csv"),
        observations=of(fitting.pool).reads("results/{study}/parts/*/inputs/*/*.csv"),
        user_files=of(fitting.pool).user_files,
    output:
        fits=directory("results/{study}/work/pooled"),
    log:
        "results/{study}/logs/pool.log",
    benchmark:
        "results/{study}/timings/pool.tsv"
    resources:
        **of(fitting.pool).resources,
    params:
        **of(fitting.pool).params,
    shell:
        "geoseir --log {log:q} pool {params.arguments:q}"


rule fit:
    """
    Fit the renewal model to the observations, and correct it against runs of the individual-based model. A part of
    a jointly fitted study takes its estimates from the rule `pool`.
    """
    input:
        people="results/{study}/population/people.parquet",
        census="results/{study}/population/census.json",
        contacts="results/{study}/inputs/contacts.csv",
        observations=of(fitting.fit).reads("results/{study}/inputs/*/*.csv"),
        joint_fit=of(fitting.fit).reads("results/*/work/pooled"),
        user_files=of(fitting.fit).user_files,
    output:
        diagnostics="results/{study}/fit/fit.json",
        draws="results/{study}/fit/draws.npz",
        parameters=report("results/{study}/fit/parameters.csv", caption="../report/parameters.rst", category="{study}"),
    log:
        "results/{study}/logs/fit.log",
    benchmark:
        "results/{study}/timings/fit.tsv"
    # The parts of a study keep the cores busy as separate jobs.
    threads: lambda wildcards: 1 if "/parts/" in wildcards.study else 2
    resources:
        **of(fitting.fit).resources,
    params:
        **of(fitting.fit).params,
    shell:
        "geoseir --log {log:q} fit {params.arguments:q}"


rule fit_profile:
    """Repeat the fit over a range of contact radii and shares of long-range contacts."""
    input:
        people="results/{study}/population/people.parquet",
        census="results/{study}/population/census.json",
        contacts="results/{study}/inputs/contacts.csv",
        observations=of(fitting.profile).reads("results/{study}/inputs/*/*.csv"),
        fit=of(fitting.profile).reads("results/{study}/fit/*"),
        user_files=of(fitting.profile).user_files,
    output:
        profile=report("results/{study}/profile.csv", caption="../report/profile.rst", category="{study}"),
    log:
        "results/{study}/logs/profile.log",
    benchmark:
        "results/{study}/timings/profile.tsv"
    resources:
        **of(fitting.profile).resources,
    params:
        **of(fitting.profile).params,
    shell:
        "geoseir --log {log:q} profile {params.arguments:q}"


rule recover:
    """Generate a batch of synthetic data sets with known parameter values, and fit each of them."""
    input:
        people="results/{study}/population/people.parquet",
        census="results/{study}/population/census.json",
        contacts="results/{study}/inputs/contacts.csv",
        user_files=of(fitting.recover).user_files,
    output:
        estimates="results/{study}/work/coverage/{first}-{last}.csv",
    log:
        "results/{study}/logs/recover/{first}-{last}.log",
    benchmark:
        "results/{study}/timings/recover/{first}-{last}.tsv"
    resources:
        **of(fitting.recover).resources,
    params:
        **of(fitting.recover).params,
    shell:
        "geoseir --log {log:q} recover {params.arguments:q}"


rule count_coverage:
    """Count how often the 90% intervals of those fits contain the true values."""
    input:
        estimates=of(fitting.coverage).reads("results/{study}/work/coverage/*.csv"),
        user_files=of(fitting.coverage).user_files,
    output:
        coverage=report("results/{study}/coverage.csv", caption="../report/coverage.rst", category="{study}"),
    log:
        "results/{study}/logs/coverage.log",
    benchmark:
        "results/{study}/timings/coverage.tsv"
    resources:
        **of(fitting.coverage).resources,
    params:
        **of(fitting.coverage).params,
    shell:
        "geoseir --log {log:q} coverage {params.arguments:q}"
