rule figures:
    input:
        drawn_from,
    output:
        report(
            directory(R.figures),
            patterns=["{name}.png"],
            caption="../report/figure.rst",
            category="{study}",
            labels={"figure": "{name}"},
        ),
    log:
        LOGS / "figures.log",
    benchmark:
        TIMES / "figures.tsv"
    resources:
        mem_mb=memory_mb(100),
        runtime=minutes(),
    params:
        stamp=studies.stamp("figures", "title", "figures", "outcomes"),
        folder=folder,
    shell:
        "geoseir --log {log:q} figures {params.folder:q}"


rule animate:
    input:
        R.people,
        R.census,
        R.geography,
        R.events,
    output:
        report(R.animation, caption="../report/animation.rst", category="{study}"),
    log:
        LOGS / "animate.log",
    benchmark:
        TIMES / "animate.tsv"
    resources:
        mem_mb=memory_mb(100),
        runtime=minutes(lambda wildcards: 20),
    params:
        stamp=studies.stamp("animate", "title", "figures.palette", "figures.frame_days"),
        folder=folder,
    shell:
        "geoseir --log {log:q} animate {params.folder:q}"


rule write_report:
    input:
        R.provenance,
        R.figures,
        drawn_from,
    output:
        R.report,
    log:
        LOGS / "write_report.log",
    benchmark:
        TIMES / "write_report.tsv"
    resources:
        mem_mb=memory_mb(100),
        runtime=minutes(),
    params:
        stamp=studies.stamp("report"),
        folder=folder,
    shell:
        "geoseir --log {log:q} report {params.folder:q}"
