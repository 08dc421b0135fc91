rule download:
    output:
        DOWNLOADS / "{file}",
    log:
        ROOT / ".downloads" / "{file}.log",
    benchmark:
        ROOT / ".downloads" / "{file}.tsv"
    localrule: True
    resources:
        mem_mb=200,
        runtime=60,
    shell:
        "geoseir --log {log:q} download {wildcards.file:q}"


rule download_raster:
    input:
        studies.files("population"),
    output:
        R.tiles,
    log:
        LOGS / "download_raster.log",
    benchmark:
        TIMES / "download_raster.tsv"
    localrule: True
    resources:
        mem_mb=memory_mb(),
        runtime=240,
    params:
        stamp=studies.stamp("raster", "population"),
        folder=folder,
    shell:
        "geoseir --log {log:q} download --raster-of {params.folder:q}"


rule contacts:
    input:
        studies.files("contacts"),
    output:
        R.contacts,
    log:
        LOGS / "contacts.log",
    benchmark:
        TIMES / "contacts.tsv"
    resources:
        mem_mb=memory_mb(),
        runtime=minutes(),
    params:
        stamp=studies.stamp("contacts", "contacts"),
        folder=folder,
    shell:
        "geoseir --log {log:q} contacts {params.folder:q}"


rule data:
    input:
        studies.files("observations", "surveys"),
    output:
        R.folder / "inputs" / "{use}" / "counts.csv",
        R.folder / "inputs" / "{use}" / "surveys.csv",
    log:
        LOGS / "data_{use}.log",
    benchmark:
        TIMES / "data_{use}.tsv"
    resources:
        mem_mb=memory_mb(),
        runtime=minutes(),
    params:
        stamp=studies.stamp("data", "start", "end", "region", "observations", "surveys"),
        folder=folder,
        flag=data_flag,
    shell:
        "geoseir --log {log:q} data {params.folder:q} {params.flag}"
